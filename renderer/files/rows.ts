import type { FileRow } from '../../shared/answers';
import type { Problem } from '../../shared/model';
import { DELETED_FOLDER } from '../../shared/limits';
import { splitPath } from '../../shared/paths';
import type { FileRef, QueryRequests, VolumeRef } from '../../shared/requests';

export type SortKey = QueryRequests['listFolder']['sort'];

export interface Order {
  sort: SortKey;
  descending: boolean;
}

/** What tells one entry of a volume from the others. */
export type EntryKey = Pick<FileRef, 'path' | 'id' | 'deleted'>;

/** What the list shows: a folder's entries, or the results of a search. */
export interface Rows {
  readonly count: number;
  readonly problems: Problem[];
  /** Undefined until it has been loaded. */
  at(index: number): FileRow | undefined;
  /** Loads the rows in sight. */
  want(first: number, end: number): void;
  fetch(indices: number[]): Promise<FileRow[]>;
  /** The index of a row from another listing of the same place, or -1. */
  locate(row: EntryKey): Promise<number>;
  close(): void;
}

export function refOf({ image, volume, at }: VolumeRef, { path, id, deleted }: EntryKey): FileRef {
  return {
    image,
    volume,
    path,
    ...(at !== undefined && { at }),
    ...(id !== undefined && { id }),
    ...(deleted !== undefined && { deleted }),
  };
}

/** An id only tells apart entries of the same name, so a missing one matches any. So does a deleted folder's mark. */
export function sameEntry(a: EntryKey, b: EntryKey): boolean {
  const versionOf = ({ deleted }: EntryKey): number => deleted ?? DELETED_FOLDER;
  return (
    a.path === b.path && versionOf(a) === versionOf(b) && (a.id === undefined || b.id === undefined || a.id === b.id)
  );
}

/** Where a path leads from a folder of the same volume. */
export function resolvePath(folder: string, path: string): string {
  return `/${splitPath(path.startsWith('/') ? path : `${folder}/${path}`).join('/')}`;
}
