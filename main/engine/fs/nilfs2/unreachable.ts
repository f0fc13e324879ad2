/* Finds the inodes that the ifile has in use but no folder lists. Only a folder records where it was, in `..`. */

import type { Progress } from '../../core/progress';
import { quiet, quietly } from '../../core/quietly';
import type { UnreachableEntry } from '../api/unreachable';
import { typeOfMode } from '../common/unix';
import { inodeName, unreachableInodes, type UnlistedInode } from '../common/unreachable-inodes';
import { entriesOf } from './directory';
import type { Tree } from './filesystem';
import { NilfsNode } from './node';
import { Inode } from './records';

function* inodeNumbers({ ifile, fs }: Tree): Generator<number> {
  for (const mapping of ifile.map.mappings()) {
    for (const number of 'error' in mapping ? [] : ifile.indexesIn(mapping.key)) {
      if (number >= fs.device.sb.s_first_ino && quietly(() => ifile.isAllocated(number))) yield number;
    }
  }
}

function open(tree: Tree, id: number): UnlistedInode {
  const stored = tree.inode(id);
  const { i_mode, i_size } = Inode.read(stored.bytes);
  const type = typeOfMode(i_mode);
  const name = inodeName(id);
  const findParent = (): number | undefined => {
    for (const entry of entriesOf(tree.mapOf(stored), i_size, name, quiet)) {
      if (entry.name.toString('latin1') === '..') return entry.ino;
    }
    return undefined;
  };
  const parent = type === 'dir' ? quietly(findParent) : undefined;
  return { node: new NilfsNode(tree, undefined, { id, name, type }), named: false, parent };
}

export function unreachableIn(tree: Tree, progress?: Progress): UnreachableEntry[] {
  const root = new NilfsNode(tree);
  return unreachableInodes({ root, numbers: inodeNumbers(tree), open: (id) => open(tree, id) }, progress);
}
