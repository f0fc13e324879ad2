import {
  accessSync,
  closeSync,
  constants,
  fstatSync,
  lstatSync,
  openSync,
  readdirSync,
  readlinkSync,
  readSync,
  statSync,
  type BigIntStats,
} from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { joinPath } from '../../../shared/paths';
import { printable } from '../../../shared/text';
import { damage, note, StrataError, type Report } from '../errors';
import { Identities } from '../export/host';
import { checkRange, type Source } from '../source/source';
import type { Attributes, Editor, Special } from '../volume/editor';
import { decodeUtf8, encodeUtf8 } from '../volume/names';
import { normalPath, reporterOf, writeItems, type CopyOptions, type CopySummary, type Item } from './items';
import { isLockName } from './lock';

export interface ImportOptions extends CopyOptions {
  /** The image's own host files. Given as the thing to import, one is refused; met in a folder, it is left out. */
  protect?: readonly string[];
}

const BILLION = 1_000_000_000n;

/** Host names need not be UTF-8, except on Windows, whose own names may hold lone surrogates. */
function onDisk(host: string): Buffer | string {
  return process.platform === 'win32' ? host : encodeUtf8(host);
}

function causeOf(error: unknown): string {
  const { errno, code, syscall } = error as NodeJS.ErrnoException;
  if (syscall === undefined) throw error;
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? code ?? 'unknown error';
}

/** Its code is never EIO, which would pass for a failure of the image. */
function unreadable(host: string, cause: string, code = 'EINVAL'): StrataError {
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
  if (process.platform === 'win32') return { mtime };
  return { mode: Number(stats.mode) & 0o7777, uid: Number(stats.uid), gid: Number(stats.gid), mtime };
}

function specialOf(stats: BigIntStats): Special {
  if (stats.isFIFO()) return { kind: 'fifo' };
  if (stats.isSocket()) return { kind: 'socket' };
  return { kind: stats.isBlockDevice() ? 'block' : 'char', device: Number(stats.rdev) };
}

function hostSource(host: string, fd: number): Source {
  return {
    size: fstatSync(fd).size,
    readInto(offset: number, target: Uint8Array): void {
      checkRange(this, offset, target.length);
      for (let done = 0; done < target.length;) {
        const count = reading(host, () => readSync(fd, target, done, target.length - done, offset + done));
        if (count === 0) throw unreadable(host, 'it shrank while it was being copied');
        done += count;
      }
    },
  };
}

function lend(host: string, use: (content: Source) => void): void {
  const fd = reading(host, () => openSync(onDisk(host), constants.O_RDONLY | (constants.O_NONBLOCK ?? 0)));
  try {
    use(hostSource(host, fd));
  } finally {
    closeSync(fd);
  }
}

function itemOf(host: string, path: string, stats: BigIntStats): Item {
  const common = { path, attributes: attributesOf(stats) };
  if (stats.isDirectory()) return { ...common, kind: 'dir' };
  if (stats.isSymbolicLink()) {
    return { ...common, kind: 'symlink', target: decodeUtf8(readlinkSync(onDisk(host), 'buffer')) };
  }
  if (!stats.isFile()) return { ...common, kind: 'special', special: specialOf(stats) };
  accessSync(onDisk(host), constants.R_OK);
  return {
    ...common,
    kind: 'file',
    stored: Math.min(Number(stats.size), Number(stats.blocks) * 512),
    identity: stats.nlink > 1 ? `${stats.dev}:${stats.ino}` : undefined,
    open: (use) => lend(host, use),
  };
}

/** Sorted, so that one tree always makes the same image. */
function namesIn(host: string): string[] {
  const names = readdirSync(onDisk(host), 'buffer').map((name) => decodeUtf8(name));
  return names.filter((name) => !isLockName(name)).sort();
}

function listTree(top: string, topPath: string, image: Identities, report: Report, found: (item: Item) => void): void {
  const visit = (host: string, path: string): void => {
    let names: string[] = [];
    try {
      const stats = (host === top ? statSync : lstatSync)(onDisk(host), { bigint: true })!;
      if (!stats.isSymbolicLink() && image.has(stats)) {
        if (host === top)
          throw new StrataError(`"${printable(host)}" is the image itself; choose another file`, 'EINVAL');
        return report(note('left out, since it is the image itself', host));
      }
      if (stats.isDirectory()) names = namesIn(host);
      found(itemOf(host, path, stats));
    } catch (error) {
      if (host === top) throw unreadable(host, causeOf(error), (error as NodeJS.ErrnoException).code);
      return report(damage(`left out, since it cannot be read (${causeOf(error)})`, host));
    }
    for (const name of names) visit(`${host.replace(/\/$/, '')}/${name}`, joinPath(path, name));
  };
  visit(top, topPath);
}

/**
 * Copies a host file or folder so that it becomes `path`. A symlink is followed if it is `hostPath` itself, and
 * copied as a symlink otherwise. It does not sync.
 */
export function importPath(editor: Editor, hostPath: string, path: string, options: ImportOptions = {}): CopySummary {
  const items: Item[] = [];
  listTree(hostPath, normalPath(path), new Identities(options.protect), reporterOf(options), (item) => {
    options.progress?.(0, undefined, item.path);
    items.push(item);
  });
  if (items[0]?.kind === 'special') {
    throw unreadable(hostPath, 'it is a pipe or a device; save its content to a file first');
  }
  return writeItems(editor, items, options);
}
