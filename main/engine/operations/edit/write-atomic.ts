/* New image files, which appear whole or not at all. */

import { randomBytes } from 'node:crypto';
import { closeSync, fdatasyncSync, ftruncateSync, linkSync, openSync, renameSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { printable } from '../../../../shared/text';
import { StrataError } from '../../core/errors';
import type { Progress } from '../../core/progress';
import { endOf } from '../../core/ranges';
import type { Source } from '../../core/source';
import { isZero } from '../../io/blockstore/bytes';
import { FileStore, flushFolder } from '../../io/blockstore/file';
import { journalPath } from '../../io/blockstore/journal/file';
import { chunksOf, differences } from '../../io/blockstore/overlay';
import { discardFile, errorCode, itemAt, onHost, writeAt } from '../../io/host';
import { pause, WriterLock } from '../../io/lock';

const CHUNK = 1024 * 1024;
const HOLE = 4096;
const RENAME_TRIES = 12;

export interface AtomicWriteOptions {
  overwrite?: boolean;
  /** The file gets no permissions beyond these. */
  mode?: number;
}

function taken(path: string): StrataError {
  return new StrataError(`"${printable(path)}" already exists; choose another name, or ask to overwrite it`, 'EEXIST');
}

/** Locks the file that is to be replaced, if there is one. */
function lockExisting(path: string, overwrite = false): WriterLock | undefined {
  const item = onHost(path, () => itemAt(path));
  if (!item) return undefined;
  if (!item.isFile())
    throw new StrataError(`"${printable(path)}" is not an ordinary file; choose another name`, 'EEXIST');
  if (!overwrite) throw taken(path);
  // A rename would replace even a read-only file, so this first checks that the file can be opened for writing.
  new FileStore(path).destroy();
  return WriterLock.take(path);
}

/**
 * Renames with retries. Windows cannot replace an open file, and virus scanners hold each new file open for a moment.
 */
function renameOver(draft: string, path: string): void {
  for (let tries = 1; ; tries++) {
    try {
      return renameSync(draft, path);
    } catch (error) {
      if (process.platform !== 'win32' || !['EPERM', 'EACCES', 'EBUSY'].includes(errorCode(error) ?? '')) throw error;
    }
    if (tries === RENAME_TRIES)
      throw new StrataError(`"${printable(path)}" is open in a window or another program; close it there`, 'EBUSY');
    pause(10 * tries);
  }
}

/**
 * Gives the draft its final name. A hard link is used because, unlike a rename, it fails if the name was taken
 * meanwhile.
 */
function publish(draft: string, path: string, replace: boolean): void {
  if (replace) return renameOver(draft, path);
  try {
    linkSync(draft, path);
  } catch (error) {
    if (errorCode(error) === 'EEXIST' || itemAt(path)) throw taken(path);
    // FAT and some network disks have no hard links.
    renameOver(draft, path);
  }
}

/** `fill` writes and flushes an empty draft, which then becomes `path`. */
export function writeAtomic<T>(
  path: string,
  { overwrite, mode = 0o777 }: AtomicWriteOptions,
  fill: (draft: string) => T,
): T {
  const lock = lockExisting(path, overwrite);
  const draft = join(dirname(path), `.strata-new-${randomBytes(6).toString('hex')}`);
  try {
    // What replaces a private file is private too.
    const permissions = mode & (lock ? statSync(path).mode : 0o666);
    onHost(path, () => closeSync(openSync(draft, 'wx', permissions)));
    const result = fill(draft);
    onHost(path, () => publish(draft, path, lock !== undefined));
    flushFolder(dirname(path));
    // The old journal is removed only now, because the old image may need it until it is replaced.
    discardFile(journalPath(path));
    return result;
  } finally {
    discardFile(draft);
    lock?.release();
  }
}

/** Copies `source` to a sparse file. */
export function saveCopy(source: Source, path: string, options: AtomicWriteOptions, progress: Progress): void {
  const [bytes, zeros] = [Buffer.alloc(CHUNK), Buffer.alloc(CHUNK)];
  const copyTo = (fd: number): void => {
    ftruncateSync(fd, source.size);
    for (const { offset, length } of chunksOf({ offset: 0, length: source.size }, CHUNK)) {
      progress(offset, source.size);
      source.readInto(offset, bytes.fill(0, length).subarray(0, length));
      for (const data of isZero(bytes) ? [] : differences(bytes, zeros, HOLE)) {
        writeAt(fd, bytes.subarray(data.offset, Math.min(length, endOf(data))), offset + data.offset);
      }
    }
    fdatasyncSync(fd);
  };
  writeAtomic(path, options, (draft) => {
    const fd = onHost(path, () => openSync(draft, 'r+'));
    try {
      onHost(path, () => copyTo(fd));
    } finally {
      closeSync(fd);
    }
  });
}
