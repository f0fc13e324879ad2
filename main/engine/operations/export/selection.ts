/* Which entries an export takes, and which it leaves out. */

import { joinPath, parentPath } from '../../../../shared/paths';
import { quietly } from '../../core/quietly';
import { nodeKey, type FileNode } from '../../fs/api/node';
import type { Entry } from '../../fs/api/walk';

export interface Selection {
  /** Includes the format's own files and named streams. */
  all?: boolean;
  /** Includes named streams, as files called `file:stream`. */
  streams?: boolean;
}

/** Why an entry is left out. */
export type Omission = 'stream' | 'hidden' | 'placeholder';

/** Undefined for an entry that is exported. One that the user names is always exported, and is not asked about. */
export function omissionOf(node: FileNode, { all, streams }: Selection): Omission | undefined {
  if (node.placeholder) return all ? 'placeholder' : 'hidden';
  if (!node.hidden || all) return undefined;
  if (node.streamOf === undefined) return 'hidden';
  return streams ? undefined : 'stream';
}

const keyOf = ({ node, path }: Entry): string => `${nodeKey(node)}\0${path}`;

/** Drops entries that are given twice and, unless they land side by side, those within another that is given. */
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

/** The named streams of the entries themselves, which lie beside them, so that no walk below them meets these. */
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
