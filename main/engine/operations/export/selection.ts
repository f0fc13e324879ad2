/* Which entries an export takes, and which it leaves out. */

import { joinPath, parentPath } from '../../../../shared/paths';
import { quietly } from '../../core/quietly';
import { nodeKey, type FileNode } from '../../fs/api/node';
import type { Entry, ExtraEntries } from '../../fs/api/walk';

export interface Selection {
  /** Includes the format's own files and named streams. */
  all?: boolean;
  /** Includes named streams, as files called `file:stream`. */
  streams?: boolean;
  /** What to export with a folder besides its own entries. The given entries may lie in such extra folders. */
  extra?: ExtraEntries;
}

/** Why an entry is left out. */
export type Omission = 'stream' | 'hidden' | 'placeholder';

/**
 * Says why an entry is left out, or gives undefined if it is exported. It is not called for entries that the user
 * names, which are always exported.
 */
export function omissionOf(node: FileNode, { all, streams }: Selection): Omission | undefined {
  if (node.placeholder) return all ? 'placeholder' : 'hidden';
  if (!node.hidden || all) return undefined;
  if (node.streamOf === undefined) return 'hidden';
  return streams ? undefined : 'stream';
}

const keyOf = ({ node, path }: Entry): string => `${nodeKey(node)}\0${path}`;

/** Drops entries that are given twice. Without `flatten`, it also drops those that lie within another given entry. */
export function distinct(entries: readonly Entry[], flatten = false): Entry[] {
  const unique = [...new Map(entries.map((entry) => [keyOf(entry), entry])).values()];
  const folders = new Set(unique.filter(({ node }) => node.type === 'dir').map(({ path }) => path));
  const isWithin = (path: string): boolean => {
    let above = path;
    while (above !== '/') if (folders.has((above = parentPath(above)))) return true;
    return false;
  };
  return flatten ? unique : unique.filter(({ path }) => !isWithin(path));
}

/**
 * The named streams of the given entries themselves. They are siblings of those entries, so walking below the entries
 * does not find them.
 */
export function streamsBeside(entries: readonly Entry[]): Entry[] {
  const given = new Set(entries.map(keyOf));
  return entries
    .filter(({ path, node }) => path !== '/' && !node.hidden)
    .flatMap(({ path, node }) =>
      (quietly(() => node.streams?.()) ?? []).map((each) => ({
        path: joinPath(parentPath(path), each.name),
        node: each,
      })),
    )
    .filter((entry) => !given.has(keyOf(entry)));
}
