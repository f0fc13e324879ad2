/* Turns the host's files into items to copy into a volume. */

import {
  accessSync,
  closeSync,
  constants,
  fstatSync,
  openSync,
  readdirSync,
  readlinkSync,
  readSync,
  type BigIntStats,
} from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { printable } from '../../../../shared/text';
import { StrataError } from '../../core/errors';
import { checkRange, type Source } from '../../core/source';
import type { Attributes, Special } from '../../fs/api/editor';
import { decodeUtf8, encodeUtf8 } from '../../fs/api/names';
import { MAX_CALL } from '../../io/blockstore/file';
import { isLockName } from '../../io/lock';
import type { FileItem, CopyItem } from './items';

type FileToCopy = CopyItem & FileItem;

const BILLION = 1_000_000_000n;
const SURROGATE = /[\udc00-\udcff]/;
const IS_WINDOWS = process.platform === 'win32';
const USER = BigInt(process.geteuid?.() ?? -1);
const OWNER_READS = 0o400n;

/**
 * Encodes a host path for system calls. Host names need not be valid UTF-8. On Windows they are UTF-16, and may hold
 * lone surrogates.
 */
export function onDisk(host: string): Buffer | string {
  return IS_WINDOWS || !SURROGATE.test(host) ? host : encodeUtf8(host);
}

export function causeOf(error: unknown): string {
  const { errno, code, syscall } = error as NodeJS.ErrnoException;
  if (syscall === undefined) throw error;
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? code ?? 'unknown error';
}

/**
 * The error for a host file that cannot be read. Its code is never EIO, which would be taken for a failure of the
 * image.
 */
export function unreadable(host: string, cause: string, code = 'EINVAL'): StrataError {
  return new StrataError(`cannot read "${printable(host)}": ${cause}`, code === 'EIO' ? 'EINVAL' : code);
}

function reading<T>(host: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw unreadable(host, causeOf(error), (error as NodeJS.ErrnoException).code);
  }
}

function attributesOf(stats: BigIntStats): Attributes {
  const nanoseconds = ((stats.mtimeNs % BILLION) + BILLION) % BILLION;
  const mtime = { seconds: Number((stats.mtimeNs - nanoseconds) / BILLION), nanoseconds: Number(nanoseconds) };
  // Windows has neither owners nor modes of this kind, so the format's defaults are better.
  if (IS_WINDOWS) return { mtime };
  return { mode: Number(stats.mode) & 0o7777, uid: Number(stats.uid), gid: Number(stats.gid), mtime };
}

function specialOf(stats: BigIntStats): Special {
  if (stats.isFIFO()) return { kind: 'fifo' };
  if (stats.isSocket()) return { kind: 'socket' };
  return { kind: stats.isBlockDevice() ? 'block' : 'char', device: Number(stats.rdev) };
}

function hostSource(host: string, fd: number, size: number): Source {
  return {
    size,
    readInto(offset: number, target: Uint8Array): void {
      checkRange(this, offset, target.length);
      for (let done = 0; done < target.length;) {
        const length = Math.min(MAX_CALL, target.length - done);
        const count = reading(host, () => readSync(fd, target, done, length, offset + done));
        if (count === 0) throw unreadable(host, 'it shrank while it was being copied');
        done += count;
      }
    },
  };
}

export function storedOf({ size, blocks }: BigIntStats): number {
  return Math.min(Number(size), Number(blocks) * 512);
}

/**
 * Throws if a file cannot be read. The mode settles that for the file's owner. For anyone else access lists may apply,
 * so the host is asked.
 */
export function checkReadable(host: string, { uid, mode }: BigIntStats): void {
  if (uid !== USER || !(mode & OWNER_READS)) accessSync(onDisk(host), constants.R_OK);
}

function fileItem(path: string, stats: BigIntStats, open: FileItem['open']): FileToCopy {
  return {
    kind: 'file',
    path,
    attributes: attributesOf(stats),
    stored: storedOf(stats),
    identity: stats.nlink > 1 ? `${stats.dev}:${stats.ino}` : undefined,
    open,
  };
}

function openFile(host: string): number {
  return reading(host, () => openSync(onDisk(host), constants.O_RDONLY | (constants.O_NONBLOCK ?? 0)));
}

/** Opens a file that was listed earlier, and passes it to `use` with its present size and attributes. */
export function withListedFile(host: string, path: string, use: (item: FileToCopy) => void): void {
  const fd = openFile(host);
  try {
    const stats = reading(host, () => fstatSync(fd, { bigint: true }));
    if (!stats.isFile()) throw unreadable(host, 'it was replaced while its folder was being copied');
    use(fileItem(path, stats, (take) => take(hostSource(host, fd, Number(stats.size)))));
  } finally {
    closeSync(fd);
  }
}

function withContent(host: string, use: (content: Source) => void): void {
  const fd = openFile(host);
  try {
    use(hostSource(host, fd, fstatSync(fd).size));
  } finally {
    closeSync(fd);
  }
}

export function itemOf(host: string, path: string, stats: BigIntStats): CopyItem {
  if (stats.isFile()) {
    checkReadable(host, stats);
    return fileItem(path, stats, (use) => withContent(host, use));
  }
  const common = { path, attributes: attributesOf(stats) };
  if (stats.isDirectory()) return { ...common, kind: 'dir' };
  if (stats.isSymbolicLink()) {
    const target = decodeUtf8(readlinkSync(onDisk(host), 'buffer'));
    return { ...common, kind: 'symlink', target: IS_WINDOWS ? target.replaceAll('\\', '/') : target };
  }
  return { ...common, kind: 'special', special: specialOf(stats) };
}

/** The names in a host folder. They are sorted, so that the same tree always makes the same image. */
export function namesIn(host: string): string[] {
  let names = readdirSync(onDisk(host));
  if (names.some((name) => name.includes('\ufffd')))
    names = readdirSync(onDisk(host), 'buffer').map((name) => decodeUtf8(name));
  return names.filter((name) => !isLockName(name)).sort();
}
