import { createHash, randomBytes } from 'node:crypto';
import { closeSync, fsyncSync, ftruncateSync, openSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { ByteRange } from '../../../../shared/model';
import { readBuffer } from '../../core/buffer';
import { noProgress, type Progress } from '../../core/progress';
import { checkRange, type Source } from '../../core/source';
import { checkReplaceable, discardFile, hostError, onHost, writeAt } from '../../io/host';

export interface SaveOptions {
  progress?: Progress;
  /** Host paths that are never replaced, such as the image's own files. */
  protect?: readonly string[];
}

const CHUNK = 1024 * 1024;

function copyRange(source: Source, range: ByteRange, fd: number, progress: Progress): string {
  const hash = createHash('sha256');
  const buffer = readBuffer(Math.min(CHUNK, range.length));
  const zeros = Buffer.alloc(buffer.length);
  for (let done = 0; done < range.length; done += buffer.length) {
    progress(done, range.length);
    const chunk = buffer.subarray(0, Math.min(buffer.length, range.length - done));
    source.readInto(range.offset + done, chunk);
    hash.update(chunk);
    if (!chunk.equals(zeros)) writeAt(fd, chunk, done);
  }
  progress(range.length, range.length);
  ftruncateSync(fd, range.length);
  fsyncSync(fd);
  return hash.digest('hex');
}

/**
 * Saves bytes to a path that the user chose, and so agreed to replace. The file appears whole or not at
 * all: after a cancel or a failure, what was at the path is still there. Long runs of zeros become holes.
 */
export function saveRange(
  source: Source,
  range: ByteRange,
  hostPath: string,
  { progress = noProgress, protect }: SaveOptions = {},
): { sha256: string } {
  checkRange(source, range.offset, range.length);
  checkReplaceable(hostPath, protect);
  const temporary = join(dirname(hostPath), `strata-${randomBytes(6).toString('hex')}.partial`);
  const fd = onHost(hostPath, () => openSync(temporary, 'wx'));
  try {
    let sha256: string;
    try {
      sha256 = copyRange(source, range, fd, progress);
    } finally {
      closeSync(fd);
    }
    renameSync(temporary, hostPath);
    return { sha256 };
  } catch (error) {
    discardFile(temporary);
    throw hostError(error, hostPath);
  }
}
