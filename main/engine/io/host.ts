import { lstatSync, statSync, unlinkSync, writeSync, type BigIntStats } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { StrataError } from '../core/errors';

/** One item could not be written to the host. The others may still be. */
export class WriteError extends StrataError {
  override name = 'WriteError';
}

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/**
 * Turns a failed system call on `path` into a message for users. A full or read-only disk gives a plain StrataError,
 * which ends the whole job. Any other cause gives a WriteError. An error that is not from a system call is returned
 * unchanged.
 */
export function hostError(error: unknown, path: string): unknown {
  const { code, errno, syscall } = (error ?? {}) as NodeJS.ErrnoException;
  if (syscall === undefined) return error;
  // libuv has no name for EDQUOT, which is 122 on Linux and 69 on macOS.
  if (code === 'ENOSPC' || errno === (process.platform === 'darwin' ? -69 : -122)) {
    return new StrataError(`there is no space left for ${path}; free some, or choose another disk`, 'ENOSPC');
  }
  if (code === 'EROFS') return new StrataError(`${path} is on a read-only disk; choose another place`, code);
  return new WriteError(`cannot write ${path}: ${getSystemErrorMap().get(errno ?? 0)?.[1] ?? code}`, code);
}

export function onHost<T>(path: string, act: () => T): T {
  try {
    return act();
  } catch (error) {
    throw hostError(error, path);
  }
}

export function writeAt(fd: number, bytes: Uint8Array, position: number): void {
  for (let done = 0; done < bytes.length;) done += writeSync(fd, bytes, done, bytes.length - done, position + done);
}

/**
 * Removes a file that Strata made, and ignores a failure. It is called while a more important error is being thrown.
 */
export function discardFile(path: string): void {
  try {
    unlinkSync(path);
  } catch {
    // The error that the caller is handling matters more.
  }
}

/** What is at `path` itself, without following a symlink. */
export function itemAt(path: string): BigIntStats | undefined {
  return lstatSync(path, { bigint: true, throwIfNoEntry: false });
}

function compact(inode: bigint): number | bigint {
  return inode <= Number.MAX_SAFE_INTEGER ? Number(inode) : inode;
}

/** A set of host files, identified by device and inode, so that any path to one of them matches. */
export class Identities {
  /** Inode numbers by device. Small ones are kept as numbers, which cost no memory of their own. */
  private readonly known = new Map<bigint, Set<number | bigint>>();

  /** Holds each path, and also what it leads to if it is a symlink. */
  constructor(paths: readonly string[] = []) {
    for (const path of paths) {
      this.add(itemAt(path));
      this.add(statSync(path, { bigint: true, throwIfNoEntry: false }));
    }
  }

  add(item: BigIntStats | undefined): void {
    if (item) this.known.set(item.dev, (this.known.get(item.dev) ?? new Set()).add(compact(item.ino)));
  }

  has(item: BigIntStats): boolean {
    return this.known.get(item.dev)?.has(compact(item.ino)) ?? false;
  }
}

/** Throws unless `path` is free, or is an ordinary file other than those in `protect`. */
export function checkReplaceable(path: string, protect: readonly string[] = []): void {
  const item = onHost(path, () => itemAt(path));
  if (!item) return;
  if (new Identities(protect).has(item))
    throw new WriteError(`${path} is the image itself; choose another name`, 'EPERM');
  if (!item.isFile()) throw new WriteError(`${path} is not an ordinary file; choose another name`, 'EEXIST');
}
