import { randomBytes } from 'node:crypto';
import { accessSync, closeSync, constants, fstatSync, ftruncateSync, openSync, readdirSync, readSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { StrataError } from '../../core/errors';
import { discardFile, errorCode, itemAt, onHost, writeAt } from '../host';
import { MAX_CALL } from './file';

const NAME = /^strata-stage-(\d+)-[\da-f]{16}$/;
const ABANDONED_MS = 3_600_000;

/** The folder for spill files. On Linux /tmp is avoided, because it is often kept in memory. */
function spillFolder(): string {
  if (process.platform !== 'linux' || process.env.TMPDIR) return tmpdir();
  try {
    accessSync('/var/tmp', constants.W_OK);
    return '/var/tmp';
  } catch {
    return tmpdir();
  }
}

function hasEnded(pid: number): boolean {
  try {
    return !process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'ESRCH';
  }
}

/** Removes the spill files that killed processes left behind. */
function sweep(folder: string): void {
  for (const name of readdirSync(folder)) {
    const pid = NAME.exec(name)?.[1];
    if (!pid || !hasEnded(Number(pid))) continue;
    const path = join(folder, name);
    if (Date.now() - Number(itemAt(path)?.mtimeMs) > ABANDONED_MS) discardFile(path);
  }
}

const gone = (): StrataError => new StrataError('the staged edits are no longer there; open the image again', 'ESTALE');

/**
 * A private temporary file. It is only appended to, so other threads can safely read the ranges that they were told of.
 */
export class Spill {
  size: number;

  private constructor(
    readonly path: string,
    private fd: number | undefined,
  ) {
    this.size = fstatSync(this.open).size;
  }

  static create(): Spill {
    const folder = spillFolder();
    const path = join(folder, `strata-stage-${process.pid}-${randomBytes(8).toString('hex')}`);
    return onHost(`the staged edits in ${folder}`, () => {
      sweep(folder);
      return new Spill(path, openSync(path, 'wx+', 0o600));
    });
  }

  static open(path: string, flags: 'r' | 'r+'): Spill {
    try {
      return new Spill(path, openSync(path, flags));
    } catch (error) {
      throw errorCode(error) === 'ENOENT' ? gone() : error;
    }
  }

  /** Appends `bytes`, and returns their offset. */
  append(bytes: Uint8Array): number {
    const at = this.size;
    onHost(`the staged edits in ${dirname(this.path)}`, () => writeAt(this.open, bytes, at));
    this.size += bytes.length;
    return at;
  }

  readInto(offset: number, target: Uint8Array): void {
    for (let done = 0; done < target.length;) {
      const count = this.readSome(offset + done, target.subarray(done, done + MAX_CALL));
      if (count === 0) throw gone();
      done += count;
    }
  }

  /** Truncates the file. No other thread may have been told of the bytes that are dropped. */
  cut(size: number): void {
    ftruncateSync(this.open, size);
    this.size = size;
  }

  close(): void {
    if (this.fd !== undefined) closeSync(this.fd);
    this.fd = undefined;
  }

  remove(): void {
    this.close();
    discardFile(this.path);
  }

  /** A failure here is no damage of the image, and must not be reported as that. */
  private readSome(offset: number, target: Uint8Array): number {
    const fd = this.open;
    try {
      return readSync(fd, target, 0, target.length, offset);
    } catch (error) {
      throw new StrataError(`the staged edits in ${dirname(this.path)} cannot be read (${errorCode(error)})`, 'ESTALE');
    }
  }

  private get open(): number {
    if (this.fd === undefined) throw gone();
    return this.fd;
  }
}
