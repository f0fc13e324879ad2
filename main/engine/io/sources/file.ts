import { closeSync, constants, fstatSync, openSync, readSync, statSync, type BigIntStats, type Stats } from 'node:fs';
import { printable } from '../../../../shared/text';
import { DamageError, StrataError } from '../../core/errors';
import { checkRange, type HostFileRange, type HostPlace, type Source } from '../../core/source';

/** One read takes a 32-bit length. */
const MAX_CALL = 2 ** 30;
const MAX_BOUNCE = 1024 * 1024;
const ALIGNMENTS = [1, 512, 1024, 2048, 4096, 8192, 16384, 32768, 65536];
const BEYOND_ANY_DEVICE = 2 ** 52;
/** Node repeats other calls that a signal interrupts, but not a read. */
const MAX_TRIES = 16;
/** What a read gives once a drive is unplugged, a share is lost, or another machine has removed the file. */
const VANISHED = ['ENODEV', 'ENXIO', 'ENOMEDIUM', 'ENOENT', 'ESTALE', 'ENOTCONN'];

/** `\\.\PhysicalDrive0` and `\\.\E:`, which `stat` does not describe. */
const WINDOWS_DEVICE = /^\\\\[.?]\\[^\\]+$/;

const MISSING = 'does not exist; check the path';
const FORBIDDEN = 'may not be read by this user; get read permission (a device usually needs administrator rights)';
const NO_MEDIUM = 'is a device with nothing in it; insert or attach the medium';
const STREAM = 'is a pipe or a stream, which cannot be read at offsets; save it to a file and open that';
const REASONS: Record<string, string> = {
  ENOENT: MISSING,
  ENOTDIR: MISSING,
  EACCES: FORBIDDEN,
  EPERM: FORBIDDEN,
  EISDIR: 'is a folder; choose an image file inside it',
  ELOOP: 'is a loop of symbolic links; give the path of the image itself',
  ENAMETOOLONG: 'is too long a path; move or link the image to a shorter one',
  EBUSY: 'is held by another program; close that program, or unmount the device',
  EMFILE: 'cannot be opened while so many files are open; close some images',
  ENXIO: NO_MEDIUM,
  ENOMEDIUM: NO_MEDIUM,
  ESPIPE: STREAM,
  EAGAIN: STREAM,
};

function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? 'unknown error';
}

function refusal(path: string, code: string): StrataError {
  const reason = REASONS[code] ?? `cannot be opened (${code}); check the path and the drive that it is on`;
  return new StrataError(`"${printable(path)}" ${reason}`, code);
}

function readFailure(code: string, offset: number, length: number): DamageError {
  const what = VANISHED.includes(code)
    ? `the image has vanished since it was opened (${code}); attach its drive, and open it again`
    : `the drive could not read ${length} bytes at ${offset} (${code}); if it is failing, copy it with ddrescue and open the copy`;
  return new DamageError(what, undefined, offset);
}

function checkKind<S extends Stats | BigIntStats>(path: string, stats: S): S {
  if (stats.isDirectory()) throw refusal(path, 'EISDIR');
  if (stats.isFIFO() || stats.isSocket()) throw refusal(path, 'ESPIPE');
  return stats;
}

/** The count of bytes read, or the error's code. */
function tryRead(fd: number, offset: number, length: number): number | string {
  try {
    return readSync(fd, Buffer.alloc(length), 0, length, offset);
  } catch (error) {
    return codeOf(error);
  }
}

/** Raw devices on Windows, macOS and the BSDs refuse any read that is not of whole sectors. */
function deviceAlignment(fd: number): number {
  return ALIGNMENTS.find((size) => tryRead(fd, size, size) !== 'EINVAL') ?? 1;
}

/** A device's size is 0 in `fstat` and Node has no ioctl, so its end is found by bisection. */
function deviceSize(path: string, fd: number, unit: number): number {
  const first = tryRead(fd, 0, unit);
  if (typeof first === 'string' && first !== 'EIO') throw refusal(path, first);
  const beyond = tryRead(fd, BEYOND_ANY_DEVICE, unit);
  if (typeof beyond === 'number' && beyond > 0) {
    throw new StrataError(`"${printable(path)}" is a device with no end; choose a disk or an image file`, 'EINVAL');
  }
  let low = 0;
  let high = BEYOND_ANY_DEVICE / unit;
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    const result = tryRead(fd, middle * unit, unit);
    // Where reading past the end gives no error, an I/O error is a bad sector, and so lies inside.
    const inside = typeof result === 'number' ? result > 0 : result === 'EIO' && beyond !== 'EIO';
    if (inside) low = middle + 1;
    else high = middle;
  }
  if (low === 0) throw refusal(path, 'ENOMEDIUM');
  return low * unit;
}

/** A host file or block device, opened read-only. */
export class FileSource implements Source {
  readonly size: number;
  /** A device has none: it may be failing, or slow to seek, and is read in order by one thread. */
  readonly twin?: HostFileRange;
  private readonly alignment: number;
  private fd: number | undefined;

  constructor(readonly path: string) {
    try {
      const described = !WINDOWS_DEVICE.test(path);
      if (described) checkKind(path, statSync(path));
      // Without O_NONBLOCK, opening a pipe or a terminal waits for its other end.
      const fd = (this.fd = openSync(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0)));
      // A file's number on Windows takes all 64 bits.
      const stats = described ? checkKind(path, fstatSync(fd, { bigint: true })) : undefined;
      this.alignment = stats?.isFile() ? 1 : deviceAlignment(fd);
      this.size = stats?.isFile() ? Number(stats.size) : deviceSize(path, fd, this.alignment);
      if (stats?.isFile()) this.twin = { path, identity: `${stats.dev} ${stats.ino}`, offset: 0, size: this.size };
    } catch (error) {
      this.close();
      throw error instanceof StrataError ? error : refusal(path, codeOf(error));
    }
  }

  readInto(offset: number, target: Uint8Array): void {
    checkRange(this, offset, target.length);
    const unit = this.alignment;
    if (offset % unit === 0 && target.length % unit === 0) return this.fill(offset, target);
    for (let done = 0; done < target.length;) {
      const skip = (offset + done) % unit;
      const count = Math.min(target.length - done, MAX_BOUNCE - skip);
      const sectors = Buffer.allocUnsafe(Math.ceil((skip + count) / unit) * unit);
      this.fill(offset + done - skip, sectors);
      done += sectors.copy(target, done, skip, skip + count);
    }
  }

  hostPlace(offset: number, length: number): HostPlace | undefined {
    const { fd } = this;
    const inside = Number.isSafeInteger(offset) && offset >= 0 && offset + length <= this.size;
    return fd !== undefined && this.alignment === 1 && inside ? { fd, offset } : undefined;
  }

  close(): void {
    if (this.fd !== undefined) closeSync(this.fd);
    // The number may be given to another file, whose bytes must never pass for this one's.
    this.fd = undefined;
  }

  private fill(offset: number, target: Uint8Array): void {
    for (let done = 0; done < target.length;) {
      const count = this.readSome(
        offset + done,
        done === 0 && target.length <= MAX_CALL ? target : target.subarray(done, done + MAX_CALL),
      );
      if (count === 0) throw new DamageError('the image has shrunk since it was opened', undefined, offset + done);
      done += count;
    }
  }

  private readSome(offset: number, target: Uint8Array): number {
    if (this.fd === undefined) throw new StrataError(`"${printable(this.path)}" is closed; open it again`, 'EBADF');
    for (let tries = 1; ; tries++) {
      try {
        return readSync(this.fd, target, 0, target.length, offset);
      } catch (error) {
        const code = codeOf(error);
        if (code !== 'EINTR' || tries === MAX_TRIES) throw readFailure(code, offset, target.length);
      }
    }
  }
}
