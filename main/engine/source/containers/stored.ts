import type { Source } from '../source';

/** A file where it is kept: on the host, or in a volume of another image. */
export interface StoredFile {
  /** Without its folder. */
  readonly name: string;
  /** The same for every way to the same file. */
  readonly identity: string;
  /** Whoever made the first StoredFile closes all that were opened from it. */
  open(): Source;
  /** The ordinary file that `names` lead to from this one's folder, if it lies within that folder. */
  neighbour(names: readonly string[]): StoredFile | undefined;
}

const ABSOLUTE = /^([\\/]|[a-z][a-z0-9+.-]*:)/i;

/** Finds a path that an image stores, with either kind of separator. One that leads away is tried by its last name. */
export function follow(from: StoredFile, path: string): StoredFile | undefined {
  const names = path.split(/[\\/]/).filter((name) => name !== '' && name !== '.');
  const last = names.at(-1);
  if (last === undefined || last === '..' || path.includes('\0')) return undefined;
  const within = names.length > 1 && !ABSOLUTE.test(path) && !names.includes('..');
  return (within ? from.neighbour(names) : undefined) ?? from.neighbour([last]);
}
