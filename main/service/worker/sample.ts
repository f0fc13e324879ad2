import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { dirname } from 'node:path';
import { discardFile, onHost } from '../../engine/export/host';
import { writeSample } from '../../engine/sample';

/** Writes the sample image whole or not at all. One that is there already is an image like any other, and stays. */
export function ensureSample(path: string): string {
  if (existsSync(path)) return path;
  const temporary = `${path}.${randomBytes(6).toString('hex')}.partial`;
  try {
    onHost(path, () => {
      mkdirSync(dirname(path), { recursive: true });
      writeSample(temporary);
      renameSync(temporary, path);
    });
  } finally {
    discardFile(temporary);
  }
  return path;
}
