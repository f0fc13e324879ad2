import { randomBytes } from 'node:crypto';
import { closeSync, fsyncSync, linkSync, openSync, renameSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { formatSize, printable } from '../../../shared/text';
import { FileStore } from '../blockstore/file';
import { PartitionStore } from '../blockstore/partition';
import type { BlockStore } from '../blockstore/store';
import { StrataError } from '../errors';
import { discardFile, errorCode, itemAt, onHost } from '../export/host';
import type { Editor, Writing } from '../volume/editor';
import { writableDrivers } from './formats';
import { importPath } from './import';
import { reporterOf, type CopyOptions, type CopySummary } from './items';
import { WriterLock } from './lock';

export interface CreateOptions extends Pick<CopyOptions, 'progress' | 'report'> {
  /** In bytes: whole sectors of 512. The format's usual size if it is left out. */
  size?: number;
  label?: string;
  /** A host folder whose content fills the volume. */
  from?: string;
  /** Makes further edits before the image appears. */
  fill?: (editor: Editor) => void;
  /** Replace a file that is already there. */
  overwrite?: boolean;
  now?: () => number;
}

export interface CreateSummary {
  size: number;
  /** What `from` brought in. */
  imported?: CopySummary;
}

/** Nobody sees a new image until it is whole, so one flush at the end does for all. */
class UnflushedStore extends PartitionStore {
  constructor(below: BlockStore) {
    super(below, 0, below.nblocks());
  }

  override flush(): void {}
}

function writingOf(format: string): Writing {
  const drivers = writableDrivers();
  const driver = drivers.find((candidate) => candidate.format === format);
  if (driver) return driver.writing;
  const known = drivers.map((candidate) => candidate.format).join(', ');
  throw new StrataError(`Strata cannot make "${printable(format)}" volumes; it makes: ${known}`, 'ENOTSUP');
}

function checkRequest(format: string, min: number, size: number, from: string | undefined): void {
  if (size < min) throw new StrataError(`${format} needs a size of at least ${formatSize(min)}`, 'EINVAL');
  if (!Number.isSafeInteger(size) || size % 512 !== 0) {
    throw new StrataError(`a size of ${size} is not whole sectors; give a multiple of 512 bytes`, 'EINVAL');
  }
  if (from !== undefined && !statSync(from, { throwIfNoEntry: false })?.isDirectory()) {
    throw new StrataError(`"${printable(from)}" is not a folder; give the folder to fill the volume from`, 'ENOTDIR');
  }
}

function taken(path: string): StrataError {
  return new StrataError(`"${printable(path)}" already exists; choose another name, or ask to overwrite it`, 'EEXIST');
}

/** The lock on the file that is to be replaced, if there is one. */
function lockExisting(path: string, overwrite = false): WriterLock | undefined {
  const item = onHost(path, () => itemAt(path));
  if (!item) return undefined;
  if (!item.isFile())
    throw new StrataError(`"${printable(path)}" is not an ordinary file; choose another name`, 'EEXIST');
  if (!overwrite) throw taken(path);
  // A rename would replace even a read-only file.
  new FileStore(path).destroy();
  return WriterLock.take(path);
}

function build(writing: Writing, draft: string, path: string, size: number, options: CreateOptions): CreateSummary {
  const { label, from, fill, now } = options;
  const file = new FileStore(draft, path);
  try {
    file.setsize(size / file.blockSize);
    const store = new UnflushedStore(file);
    writing.mkfs(store, { label, now });
    const summary: CreateSummary = { size };
    if (from !== undefined || fill) {
      const report = reporterOf(options);
      const editor = writing.edit(store, { report, now });
      if (from !== undefined) {
        summary.imported = importPath(editor, from, '/', {
          progress: options.progress,
          report: options.report && ((problem) => problem.where.endsWith(basename(draft)) || report(problem)),
          protect: [draft, path],
        });
      }
      fill?.(editor);
      editor.close();
    }
    file.flush();
    return summary;
  } finally {
    file.destroy();
  }
}

/** A link, unlike a rename, fails if the name has been taken meanwhile. */
function publish(draft: string, path: string, replace: boolean): void {
  if (replace) return renameSync(draft, path);
  try {
    linkSync(draft, path);
  } catch (error) {
    if (errorCode(error) === 'EEXIST' || itemAt(path)) throw taken(path);
    // FAT and some network disks have no hard links.
    renameSync(draft, path);
  }
}

function flushFolder(folder: string): void {
  let fd: number | undefined;
  try {
    fd = openSync(folder, 'r');
    fsyncSync(fd);
  } catch {
    // Windows and some file systems cannot flush a folder.
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** Makes a sparse image with one volume. It appears at `path` whole, or not at all. */
export function createImage(format: string, path: string, options: CreateOptions = {}): CreateSummary {
  const writing = writingOf(format);
  const size = options.size ?? writing.sizes.usual;
  checkRequest(format, writing.sizes.min, size, options.from);
  const lock = lockExisting(path, options.overwrite);
  const draft = join(dirname(path), `.strata-new-${randomBytes(6).toString('hex')}`);
  try {
    // What replaces a private file is private too.
    const mode = lock ? statSync(path).mode & 0o777 : 0o666;
    onHost(path, () => closeSync(openSync(draft, 'wx', mode)));
    const summary = build(writing, draft, path, size, options);
    onHost(path, () => publish(draft, path, lock !== undefined));
    flushFolder(dirname(path));
    return summary;
  } finally {
    discardFile(draft);
    lock?.release();
  }
}
