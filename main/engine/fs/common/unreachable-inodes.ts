/* Finds the unreachable files of a format that has a table of inodes. */

import type { NodeKey } from '../../../../shared/model';
import { joinPath, ORPHANS } from '../../../../shared/paths';
import { noProgress, type Progress } from '../../core/progress';
import { quiet, quietly } from '../../core/quietly';
import type { FileNode } from '../api/node';
import { isOpenButDeleted, type UnreachableEntry } from '../api/unreachable';
import { MAX_DEPTH, Walker } from '../api/walk';

/** A file as its inode alone describes it. */
export interface UnlistedInode {
  node: FileNode;
  /** Whether the inode records the node's name. */
  named: boolean;
  /** The number of the folder that held it, if it records that. */
  parent?: number;
}

export interface InodeTable {
  root: FileNode;
  /** The numbers of the inodes in use, without the format's own that belong in no folder. */
  numbers: Iterable<number>;
  /** Throws DamageError if the inode cannot be read. */
  open(number: number): UnlistedInode;
}

/** The name and the parent of each folder that has been seen, by its inode number. */
type FolderLinks = Map<number, { name: string; parent?: number }>;

export const inodeName = (number: number): string => `inode-${number}`;

function pathOfFolder(folders: FolderLinks, root: number, folder: number | undefined): string {
  const names: string[] = [];
  const passed = new Set<number>();
  let at = folder;
  while (at !== undefined && at !== root && !passed.has(at) && passed.size < MAX_DEPTH) {
    passed.add(at);
    const link = folders.get(at);
    names.push(link?.name ?? inodeName(at));
    at = link?.parent;
  }
  return names.reduceRight((path, name) => joinPath(path, name), at === root ? '/' : ORPHANS);
}

/** Implements `Volume.unreachable`. */
export function unreachableInodes(table: InodeTable, progress: Progress = noProgress): UnreachableEntry[] {
  const reached = new Set<NodeKey>();
  const folders: FolderLinks = new Map();
  const reachFrom = (top: FileNode): void => {
    reached.add(top.id);
    if (top.type !== 'dir') return;
    const above = [top.id];
    const walker = new Walker({ path: '/', node: top }, { report: quiet, filter: ({ id }) => !reached.has(id) });
    for (let node; (node = walker.next());) {
      if (reached.add(node.id).size % 1024 === 0) progress(reached.size);
      if (node.type !== 'dir') continue;
      folders.set(node.id, { name: node.name, parent: above[walker.depth - 1] });
      above[walker.depth] = node.id;
    }
  };
  reachFrom(table.root);

  const unlisted: UnlistedInode[] = [];
  const held = new Set<number>();
  for (const number of table.numbers) {
    const inode = reached.has(number) ? undefined : quietly(() => table.open(number));
    if (!inode) continue;
    progress(reached.size + unlisted.push(inode));
    quietly(() => {
      for (const child of inode.node.children()) held.add(child.id);
    });
  }

  // What an unreachable folder holds is found through that folder. Only folders that hold each other are left after it.
  const tops: UnlistedInode[] = [];
  const isHeld = ({ node }: UnlistedInode): number => Number(held.has(node.id)) * (node.type === 'dir' ? 1 : 2);
  for (const inode of unlisted.sort((a, b) => isHeld(a) - isHeld(b))) {
    const { node } = inode;
    if (reached.has(node.id)) continue;
    const parent = isOpenButDeleted(node) || held.has(node.id) ? undefined : inode.parent;
    if (node.type === 'dir') folders.set(node.id, { name: node.name, parent });
    tops.push({ ...inode, parent });
    reachFrom(node);
  }
  return tops.map(({ node, named, parent }) => ({
    path: joinPath(pathOfFolder(folders, table.root.id, parent), node.name),
    named,
    node,
  }));
}
