import { statSync } from 'node:fs';
import { StrataError } from '../../core/errors';
import { sourceStore } from '../../io/blockstore/bytes';
import { FileStore } from '../../io/blockstore/file';
import { journalFile, openCommitted } from '../../io/blockstore/journal/file';
import { Journal } from '../../io/blockstore/journal/journal';
import type { BlockStore } from '../../io/blockstore/store';
import { errorCode } from '../../io/host';
import { WriterLock } from '../../io/lock';

/** An image as a session holds it: locked, with its journal, or else read-only for a reason. */
export type Access = { store: BlockStore; release(): void } & (
  { file: FileStore; journal: Journal; refusal?: undefined } | { refusal: StrataError }
);

function takeWritable(path: string): Access {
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
      // Each edit is refused for this, but the journal must be open to be cleared.
      if (errorCode(error) !== 'EUCLEAN') throw error;
    }
    return { store: journal, file, journal, release };
  } catch (error) {
    release();
    throw error;
  }
}

/** Takes the writer's lock, and finishes a commit that a crash cut short. */
export function takeAccess(path: string, allowReadOnly = false): Access {
  try {
    return takeWritable(path);
  } catch (error) {
    const isReadOnly = error instanceof StrataError && ['EACCES', 'EPERM', 'EROFS'].includes(error.code ?? '');
    if (!allowReadOnly || !isReadOnly) throw error;
    const image = openCommitted(path);
    return { store: sourceStore(image.source), refusal: error, release: image.close };
  }
}

/** Changes whenever anyone writes the file. A device has no such mark. */
export function stampOf(path: string): string {
  const stats = path.startsWith('\\\\.\\') ? undefined : statSync(path, { bigint: true, throwIfNoEntry: false });
  return stats?.isFile() ? `${stats.ino} ${stats.size} ${stats.mtimeNs}` : '';
}
