/* The journal as a host file, and reading an image together with it. */

import {
  chmodSync,
  chownSync,
  closeSync,
  lstatSync,
  mkdirSync,
  openSync,
  realpathSync,
  rmSync,
  statSync,
  type Stats,
} from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { damage, DamageError, note, StrataError, type Report } from '../../../core/errors';
import { sliceSource, type Source } from '../../../core/source';
import { errorCode, onHost } from '../../host';
import { FileSource } from '../../sources/file';
import { sourceStore, storeSource } from '../bytes';
import { FileStore, flushFolder } from '../file';
import { unusable, type JournalFile } from './journal';
import { readRecord, type Commit } from './record';
import { crashStateOf, finishedSource, type CrashState } from './crash-state';

const SUFFIX = '.strata-journal';

function fileStats(image: string): Stats | undefined {
  const stats = image.startsWith('\\\\.\\') ? undefined : statSync(image);
  return stats?.isFile() ? stats : undefined;
}

/** A Windows device has no real path, and neither has a deleted file that is still open. */
function realPathOf(image: string): string {
  try {
    return realpathSync.native(image);
  } catch {
    return image;
  }
}

/**
 * The journal of an image file lies beside it. That of a block device lies in the user's home folder, since /dev does
 * not survive a power cut.
 */
export function journalPath(image: string): string {
  const real = realPathOf(image);
  if (fileStats(image)) return real + SUFFIX;
  return join(homedir(), '.strata', 'journals', real.replace(/\W+/g, '-').replace(/^-/, '') + SUFFIX);
}

/** Throws for a file that someone who may not write the image could have put there. */
function journalExists(path: string, image: string): boolean {
  let stats: Stats;
  try {
    stats = lstatSync(path);
  } catch {
    return false;
  }
  if (!stats.isFile()) throw new DamageError('it is not an ordinary file');
  const { uid = 0, mode = 0 } = fileStats(image) ?? {};
  if ([0, uid, process.geteuid?.()].includes(stats.uid) || mode & 0o022) return true;
  throw new DamageError('it belongs to a user who may not write the image');
}

/** The journal holds bytes of the image, so it gets the image's owners and no more than its permissions. */
function matchPermissions(path: string, image: string): void {
  const stats = fileStats(image);
  if (!stats) return;
  const tolerating = (act: () => void): void => {
    try {
      act();
    } catch (error) {
      // The journal belongs to another user, or its file system has no owners.
      if (errorCode(error) === 'EIO') throw error;
    }
  };
  tolerating(() => chownSync(path, process.geteuid?.() === 0 ? stats.uid : -1, stats.gid));
  const shared = statSync(path).gid === stats.gid ? stats.mode & 0o066 : 0;
  tolerating(() => chmodSync(path, 0o600 | shared));
}

export function journalFile(image: string): JournalFile {
  const path = journalPath(image);
  const open = (): FileStore => {
    matchPermissions(path, image);
    const store = new FileStore(path);
    // The process that created the journal may have been killed before it flushed the folder.
    flushFolder(dirname(path));
    return store;
  };
  return {
    name: path,
    open: () => (journalExists(path, image) ? open() : undefined),
    create(): FileStore {
      onHost(path, () => {
        mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
        closeSync(openSync(path, 'wx', 0o600));
      });
      return open();
    },
    remove(): void {
      onHost(path, () => rmSync(path, { force: true }));
      flushFolder(dirname(path));
    },
  };
}

/** The caller closes `journal`. */
function crashStateOfFile(
  image: FileSource,
  path: string,
): { journal: FileSource; found: CrashState; padded: Source } | undefined {
  if (!journalExists(path, image.path)) return undefined;
  const journal = new FileSource(path);
  try {
    const padded = storeSource(sourceStore(image));
    return { journal, padded, found: crashStateOf(padded, journal) };
  } catch (error) {
    journal.close();
    throw error;
  }
}

/**
 * Opens an image read-only, as it is once its last commit is finished. A journal that cannot be used is reported and
 * ignored.
 */
export function openCommitted(path: string, report?: Report): { source: Source; close(): void } {
  const image = new FileSource(path);
  const plain = { source: image, close: () => image.close() };
  const where = journalPath(path);
  try {
    const { journal, found, padded } = crashStateOfFile(image, where) ?? {};
    if (!journal || !padded || !found?.torn) {
      journal?.close();
      return plain;
    }
    const what =
      'a commit was cut short, and is shown whole; other programs see half of it until Strata next edits the image';
    report?.(note(what, where));
    const close = (): void => [journal, image].forEach((file) => file.close());
    return { source: sliceSource(finishedSource(padded, found), 0, image.size), close };
  } catch (error) {
    if (!(error instanceof StrataError)) throw error;
    if (error instanceof DamageError) report?.(damage(`${error.what}; the image is shown as it is`, where));
    else if (error.code !== 'ENOENT') report?.(note(`${error.message}; the image is shown as it is`, where));
    return plain;
  }
}

/** The commits that an image's journal keeps, oldest first. It takes no lock, and writes nothing. */
export function listCommits(path: string): Commit[] {
  const image = new FileSource(path);
  const where = journalPath(path);
  let opened: ReturnType<typeof crashStateOfFile>;
  try {
    opened = crashStateOfFile(image, where);
    return opened?.found.entries.map((entry) => readRecord(opened!.journal, entry).commit) ?? [];
  } catch (error) {
    throw error instanceof DamageError ? unusable(where, error) : error;
  } finally {
    opened?.journal.close();
    image.close();
  }
}
