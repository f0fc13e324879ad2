import {
  closeSync,
  constants,
  fdatasyncSync,
  fstatSync,
  fsyncSync,
  ftruncateSync,
  openSync,
  readSync,
  writeSync,
} from 'node:fs';
import { printable } from '../../../../shared/text';
import { DamageError, StrataError } from '../../core/errors';
import { errorCode, hostError } from '../host';
import { FileSource } from '../sources/file';
import { checkBlocks, checkSize, type BlockStore } from './store';

/** The most bytes for one read or write call, whose length must fit in 32 bits. */
export const MAX_CALL = 2 ** 30;

const READ_ONLY = 'is read-only; give yourself write permission, or edit a copy';
const REASONS: Record<string, string> = {
  ENOSPC: 'cannot be written, because the disk that holds it is full; free some space there',
  EFBIG: 'would be larger than the disk that holds it allows; choose a smaller size or another disk',
  EROFS: 'is on a read-only disk; edit a copy on another disk',
  EACCES: READ_ONLY,
  EPERM: READ_ONLY,
  EBUSY: 'is in use by the system or another program; unmount it, or close that program',
  EIO: 'could not be written, because the drive failed; copy it with ddrescue and edit the copy',
};

/**
 * Only a failure of the drive gets the code EIO, because a format may react to that code by marking the blocks as bad.
 */
function writeFailure(path: string, error: unknown): StrataError {
  if (error instanceof StrataError) return error;
  const code = errorCode(hostError(error, path)) ?? 'unknown error';
  const reason = REASONS[code] ?? `cannot be written (${code}); check the drive that it is on`;
  return new StrataError(`"${printable(path)}" ${reason}`, code);
}

/** Makes the names in a folder survive a power cut. */
export function flushFolder(folder: string): void {
  let fd: number | undefined;
  try {
    fd = openSync(folder, 'r');
    fsyncSync(fd);
  } catch (error) {
    // Windows and some file systems cannot flush a folder.
    if (errorCode(error) === 'EIO') throw writeFailure(folder, error);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** A block store on an existing host file or block device. */
export class FileStore implements BlockStore {
  readonly blockSize = 512;
  /** How many bytes of the file can be read and written. */
  private size: number;
  private fd: number | undefined;

  /**
   * `name` is what messages call it. Bytes after the last whole block are left as they are, unless `withTail` makes
   * them a block too, whose missing part reads as zeros and is never written.
   */
  constructor(
    path: string,
    private readonly name = path,
    withTail = false,
  ) {
    const probe = new FileSource(path);
    probe.close();
    this.size = withTail ? probe.size : probe.size - (probe.size % this.blockSize);
    // On Linux, O_EXCL without O_CREAT refuses a block device that is mounted, and means nothing for a file.
    const flags = constants.O_RDWR | (process.platform === 'linux' ? constants.O_EXCL : 0);
    this.fd = this.writing(() => openSync(path, flags));
    if (this.isMarkedReadOnly(path)) {
      this.destroy();
      throw writeFailure(name, { code: 'EACCES' });
    }
  }

  nblocks(): number {
    return Math.ceil(this.size / this.blockSize);
  }

  read(block: number, target: Uint8Array): void {
    checkBlocks(this, block, target);
    const present = Math.min(target.length, this.size - block * this.blockSize);
    for (let done = 0; done < present;) {
      done += this.readSome(block * this.blockSize + done, target.subarray(done, Math.min(present, done + MAX_CALL)));
    }
    target.fill(0, present);
  }

  write(block: number, bytes: Uint8Array): void {
    checkBlocks(this, block, bytes);
    const present = Math.min(bytes.length, this.size - block * this.blockSize);
    for (let done = 0; done < present;) {
      const length = Math.min(MAX_CALL, present - done);
      const count = this.writing(() => writeSync(this.open, bytes, done, length, block * this.blockSize + done));
      if (count === 0) throw writeFailure(this.name, { code: 'ENOSPC' });
      done += count;
    }
  }

  setsize(nblocks: number): void {
    if (nblocks === this.nblocks()) return;
    checkSize(nblocks, this.blockSize);
    this.writing(() => ftruncateSync(this.open, nblocks * this.blockSize));
    this.size = nblocks * this.blockSize;
  }

  flush(): void {
    this.writing(() => fdatasyncSync(this.open));
  }

  destroy(): void {
    if (this.fd !== undefined) closeSync(this.fd);
    this.fd = undefined;
  }

  private get open(): number {
    if (this.fd === undefined) throw new StrataError(`"${printable(this.name)}" is closed; open it again`, 'EBADF');
    return this.fd;
  }

  /** Root may open such a file, but whoever took every write permission away meant it to stay as it is. */
  private isMarkedReadOnly(path: string): boolean {
    return !path.startsWith('\\\\') && (fstatSync(this.open).mode & 0o222) === 0;
  }

  private writing<T>(act: () => T): T {
    try {
      return act();
    } catch (error) {
      throw writeFailure(this.name, error);
    }
  }

  private readSome(offset: number, target: Uint8Array): number {
    const fd = this.open;
    let what = 'the image has shrunk since it was opened';
    try {
      const count = readSync(fd, target, 0, target.length, offset);
      if (count > 0) return count;
    } catch (error) {
      what = `the drive could not read ${target.length} bytes at ${offset} (${errorCode(error)})`;
    }
    throw new DamageError(what, undefined, offset);
  }
}
