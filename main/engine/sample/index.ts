import { randomUUID } from 'node:crypto';
import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { printable } from '../../../shared/text';
import { StrataError } from '../errors';
import { SAMPLE_LABEL, sampleFiles } from './content';
import { layOut } from './layout';

/** Writes the welcome screen's sample image, replacing any file at `path`. It appears whole or not at all. */
export function writeSample(path: string): void {
  const image = layOut(sampleFiles(), SAMPLE_LABEL);
  const partial = `${path}.${randomUUID()}.part`;
  try {
    writeFileSync(partial, image, { flag: 'wx' });
    renameSync(partial, path);
  } catch (error) {
    rmSync(partial, { force: true });
    const { code } = error as NodeJS.ErrnoException;
    const advice = 'check that its folder exists, is writable and has room';
    throw new StrataError(`the sample cannot be written to "${printable(path)}" (${code}); ${advice}`, code);
  }
}
