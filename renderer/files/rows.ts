import type { FileRow } from '../../shared/answers';
import type { Problem } from '../../shared/model';
import type { FileRef, QueryRequests, VolumeRef } from '../../shared/requests';

export type SortKey = QueryRequests['listFolder']['sort'];

export interface Order {
  sort: SortKey;
  descending: boolean;
}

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
  locate(row: { path: string; id?: number }): Promise<number>;
  close(): void;
}

export function refOf({ image, volume, at }: VolumeRef, { path, id }: { path: string; id?: number }): FileRef {
  return { image, volume, path, ...(at !== undefined && { at }), ...(id !== undefined && { id }) };
}

/** An id only tells apart entries of the same name, so a missing one matches any. */
export function sameEntry(a: { path: string; id?: number }, b: { path: string; id?: number }): boolean {
  return a.path === b.path && (a.id === undefined || b.id === undefined || a.id === b.id);
}
