import { existsSync, mkdirSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { formatSize, plural, printable } from '../../../shared/text';
import { checkReplaceable, onHost } from '../../engine/io/host';
import { createImage } from '../../engine/operations/edit/create';
import { writeSample } from '../../engine/operations/sample';
import type { MakeTask } from '../protocol';
import type { Outbox } from './outbox';

/** Creates the sample image if it is missing. An existing sample is left alone, like any other image. */
export function ensureSample(path: string): string {
  if (!existsSync(path)) {
    onHost(path, () => mkdirSync(dirname(path), { recursive: true }));
    writeSample(path);
  }
  return path;
}

export function makeImage({ image, protect }: Extract<MakeTask, { kind: 'create' }>, outbox: Outbox): string {
  const { format, path, size, label, settings, from } = image;
  const { progress, jobProblem: report } = outbox;
  progress(0);
  checkReplaceable(path, protect);
  // The save dialog has asked about replacing.
  const { imported } = createImage(format, path, { size, label, settings, from, overwrite: true, progress, report });
  const content = imported ? ` with ${plural(imported.files, 'file')}` : '';
  return `Made ${printable(basename(path))} (${formatSize(size)})${content}`;
}
