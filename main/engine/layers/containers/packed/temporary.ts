import { randomUUID } from 'node:crypto';
import { ftruncateSync, openSync, readSync, statfsSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { printable } from '../../../../../shared/text';
import type { Sink } from '../../../core/codec/stream';
import { decryptedSource } from '../../../core/crypto/decrypted-source';
import { StrataError } from '../../../core/errors';
import { checkRange, type Source } from '../../../core/source';
import { cryptPages, PAGE, throwawayCipher, ZERO_PAGE } from './throwaway-cipher';

const BATCH = 256 * PAGE;
/** Unpacking stops before the host's drive is full: at this much free space, or a twentieth of a small drive. */
const RESERVE = 256 * 1024 * 1024;
const CHECK_EVERY = 16 * BATCH;

/** A failure of the host's temporary storage. It must never be reported as damage to the image. */
export class TemporaryError extends StrataError {}

function failure(code: string): TemporaryError {
  const state = ['ENOSPC', 'EDQUOT', 'EFBIG'].includes(code) ? 'has no room' : `cannot be used (${code})`;
  const variable = process.platform === 'win32' ? 'TEMP' : 'TMPDIR';
  const message = `the temporary folder "${printable(tmpdir())}" ${state} for the unpacked image`;
  return new TemporaryError(`${message}; set ${variable} to a folder with free space`, code);
}

function onHost<T>(act: () => T): T {
  try {
    return act();
  } catch (error) {
    throw failure((error as NodeJS.ErrnoException).code ?? 'EIO');
  }
}

/**
 * Whether the temporary folder's drive is nearly full. If the host cannot say, only a failed write stops the unpacking.
 */
function isNearlyFull(): boolean {
  try {
    const { bavail, blocks, bsize } = statfsSync(tmpdir());
    return bavail * bsize < Math.min(RESERVE, (blocks * bsize) / 20);
  } catch {
    return false;
  }
}

/** Creates a temporary file and unlinks it at once, so that the host frees it however the process ends. */
export function openTemporary(): number {
  return onHost(() => {
    const path = join(tmpdir(), `strata-${randomUUID()}`);
    const fd = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
    return fd;
  });
}

/** The space that `size` bytes take in the temporary file. Encrypted data is rounded up to whole pages. */
export function storedSize(size: number, key: string | undefined): number {
  return key === undefined ? size : Math.ceil(size / PAGE) * PAGE;
}

/** Writes from offset `base`, which must be the end of the file, and leaves holes for pages of zeros. */
export class SparseSink implements Sink {
  length = 0;
  good = 0;
  /** The bytes stored since the last check of free space. Holes do not count. */
  private unchecked = 0;
  private readonly batch = Buffer.allocUnsafe(BATCH);

  constructor(
    private readonly fd: number,
    private readonly base: number,
    private readonly tick: () => void,
    /** A throwaway key, if the bytes must not be stored in the clear. */
    private readonly key?: string,
  ) {}

  write(bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length;) {
      const part = bytes.subarray(done, done + BATCH - (this.length % BATCH));
      this.batch.set(part, this.length % BATCH);
      done += part.length;
      this.length += part.length;
      if (this.length % BATCH === 0) this.flush(BATCH);
    }
    this.tick();
  }

  /** Keeps the first `size` bytes. */
  finish(size: number): void {
    this.flush(this.length % BATCH);
    onHost(() => ftruncateSync(this.fd, this.base + storedSize(size, this.key)));
  }

  private flush(filled: number): void {
    const position = this.base + this.length - filled;
    const count = storedSize(filled, this.key);
    if (this.key !== undefined) cryptPages(this.key, this.batch.subarray(0, count), (this.length - filled) / PAGE);
    const isHole = (at: number): boolean => ZERO_PAGE.compare(this.batch, at, at + PAGE) === 0;
    for (let start = 0, end = 0; start < count; start = end += PAGE) {
      while (end < count && !isHole(end)) end += PAGE;
      const stop = Math.min(end, count);
      this.unchecked += stop - start;
      while (start < stop) start += onHost(() => writeSync(this.fd, this.batch, start, stop - start, position + start));
    }
    if (this.unchecked < CHECK_EVERY) return;
    this.unchecked = 0;
    if (isNearlyFull()) throw failure('ENOSPC');
  }
}

/** `valid` says whether the file still holds these bytes. */
export function temporarySource(fd: number, base: number, size: number, valid: () => boolean, key?: string): Source {
  if (key !== undefined)
    return decryptedSource(temporarySource(fd, base, storedSize(size, key), valid), throwawayCipher(key), size);
  return {
    size,
    readInto(offset: number, target: Uint8Array): void {
      checkRange(this, offset, target.length);
      for (let done = 0; done < target.length;) {
        const length = Math.min(target.length - done, 2 ** 30);
        const count = valid() ? onHost(() => readSync(fd, target, done, length, base + offset + done)) : 0;
        if (count === 0 || !valid()) throw new StrataError('the unpacked image is gone; open it again', 'ESTALE');
        done += count;
      }
    },
  };
}
