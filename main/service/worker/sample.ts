import { existsSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { onHost } from '../../engine/export/host';
import { writeSample } from '../../engine/sample';

/** A sample that is there already is an image like any other, and stays as it is. */
export function ensureSample(path: string): string {
  if (!existsSync(path)) {
    onHost(path, () => mkdirSync(dirname(path), { recursive: true }));
    writeSample(path);
  }
  return path;
}
