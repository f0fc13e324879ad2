/* Decides which file is meant where a virtual disk names its parent, its data file or an extent. */

import { printable } from '../../../../shared/text';
import { CancelledError, StrataError } from '../../core/errors';
import type { ParentSearch } from './container';
import { follow, lastName, type StoredFile } from './stored';

/** A file that may be the one that an image names. */
export interface Link {
  file: StoredFile;
  /** As the image stores it. It is empty if the image stores only an identity. */
  path: string;
  /** The user gave the file, the stored path leads to it, only its name matches, or it has the stored identity. */
  by: 'user' | 'path' | 'name' | 'identity';
}

/** A parent or part was not found. The user may know where it is. */
export class MissingFileError extends StrataError {
  override name = 'MissingFileError';

  constructor(
    /** The path or identity that the image stores. */
    readonly wanted: string,
    message: string,
    code = 'ENOENT',
  ) {
    super(printable(message), code);
  }
}

/** The files that the user gave as parents. Each stands for one link of the chain. */
export class GivenFiles {
  private readonly used = new Set<StoredFile>();

  constructor(private readonly files: readonly StoredFile[]) {}

  get unused(): StoredFile[] {
    return this.files.filter((file) => !this.used.has(file));
  }

  /** The first unused file that has the last name of `path`. */
  named(path: string): StoredFile | undefined {
    return this.unused.find(({ name }) => name === lastName(path));
  }

  take(file: StoredFile): void {
    this.used.add(file);
  }

  release(file: StoredFile): void {
    this.used.delete(file);
  }
}

/** The file in the folder of `from` that `path` leads to, or that has its last name. */
export function linkTo(from: StoredFile, path: string): Link | undefined {
  const found = follow(from, path);
  if (!found) return undefined;
  const exact = found.exact || from.identityAt?.(path) === found.file.identity;
  return { file: found.file, path, by: exact ? 'path' : 'name' };
}

/** Whether the stored path leads to an existing file other than the one that merely has its name. */
export function isNamesake(from: StoredFile, { path, by }: Link): boolean {
  if (by !== 'name' || from.identityAt?.(path) === undefined) return false;
  // If that folder also has a file of the image's own name, the two were probably copied from there together.
  const original = from.identityAt(path.replace(/[^\\/]*$/, () => from.name));
  return original === undefined || original === from.identity;
}

/** For looking at a file that may be unrelated, whose failure must not end a search. */
export function ifReadable<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof StrataError && !(error instanceof CancelledError)) return undefined;
    throw error;
  }
}

/** The files beside `from` that `search` accepts, or else those one folder up. */
export function searchNear(from: StoredFile, search: ParentSearch): StoredFile[] {
  const rankOf = (file: StoredFile): number =>
    ifReadable(() => (file.inspect ? file.inspect(search.rank) : search.rank(file.open()))) ?? 0;
  for (const folder of ['own', 'above'] as const) {
    const files = new Map(from.list?.(folder, search.names).map((file) => [file.identity, file]));
    files.delete(from.identity);
    const ranked = [...files.values()].map((file) => ({ file, rank: rankOf(file) }));
    const best = ranked.reduce((highest, { rank }) => Math.max(highest, rank), 0);
    if (best > 0) return ranked.filter(({ rank }) => rank === best).map(({ file }) => file);
  }
  return [];
}
