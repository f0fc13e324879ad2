import { statSync } from 'node:fs';
import { StrataError } from '../../core/errors';
import { sourceStore } from '../../io/blockstore/bytes';
import { FileStore } from '../../io/blockstore/file';
import { journalFile, openCommitted } from '../../io/blockstore/journal/file';
import { Journal } from '../../io/blockstore/journal/journal';
import type { BlockStore } from '../../io/blockstore/store';
import { errorCode } from '../../io/host';
import { WriterLock } from '../../io/lock';

/** A session's access to an image. It is either locked for writing, with its journal, or read-only, with the reason. */
export type ImageAccess = { store: BlockStore; release(): void } & (
  { file: FileStore; journal: Journal; refusal?: undefined } | { refusal: StrataError }
);

function takeWritable(path: string): ImageAccess {
  const file = new FileStore(path, path, true);
  let lock: WriterLock | undefined;
  let journal: Journal | undefined;
  const release = (): void => {
    try {
      journal?.destroy();
      file.destroy();
    } finally {
      lock?.release();
    }
  };
  try {
    lock = WriterLock.take(path);
    journal = new Journal(file, journalFile(path));
    try {
      journal.recover();
    } catch (error) {
      // An unusable journal makes every edit fail later. It is still opened, so that the user can clear it.
      if (errorCode(error) !== 'EUCLEAN') throw error;
    }
    return { store: journal, file, journal, release };
  } catch (error) {
    release();
    throw error;
  }
}

/** Takes the writer's lock, and finishes a commit that a crash cut short. */
export function takeAccess(path: string, allowReadOnly = false): ImageAccess {
  try {
    return takeWritable(path);
  } catch (error) {
    const isReadOnly = error instanceof StrataError && ['EACCES', 'EPERM', 'EROFS'].includes(error.code ?? '');
    if (!allowReadOnly || !isReadOnly) throw error;
    const image = openCommitted(path);
    return { store: sourceStore(image.source), refusal: error, release: image.close };
  }
}

/**
 * Gives a text that changes whenever any program writes to the file. It is empty for a device, which has no
 * modification time.
 */
export function changeStampOf(path: string): string {
  const stats = path.startsWith('\\\\.\\') ? undefined : statSync(path, { bigint: true, throwIfNoEntry: false });
  return stats?.isFile() ? `${stats.ino} ${stats.size} ${stats.mtimeNs}` : '';
}
