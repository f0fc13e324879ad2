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

/** The fields that identify an entry within a volume. */
export type EntryKey = Pick<FileRef, 'path' | 'id' | 'deleted'>;

/** What the list shows: a folder's entries, or the results of a search. */
export interface Rows {
  readonly count: number;
  readonly problems: Problem[];
  /** Returns the row at an index, or undefined if it is not loaded yet. */
  at(index: number): FileRow | undefined;
  /** Starts loading the visible rows. */
  want(first: number, end: number): void;
  fetch(indices: number[]): Promise<FileRow[]>;
  /** Returns the index of an entry taken from another listing of the same folder, or -1. */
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

/**
 * Ids only distinguish entries with the same name, so a missing id matches any id. Likewise, a folder marked
 * `DELETED_FOLDER` matches an unmarked one.
 */
export function sameEntry(a: EntryKey, b: EntryKey): boolean {
  const versionOf = ({ deleted }: EntryKey): number => deleted ?? DELETED_FOLDER;
  return (
    a.path === b.path && versionOf(a) === versionOf(b) && (a.id === undefined || b.id === undefined || a.id === b.id)
  );
}

/** Resolves a relative or absolute path against a folder of the same volume. */
export function resolvePath(folder: string, path: string): string {
  return `/${splitPath(path.startsWith('/') ? path : `${folder}/${path}`).join('/')}`;
}
