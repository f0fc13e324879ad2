/* Finds the inodes that the inode table has in use but no folder lists. Only a folder records where it was, in `..`. */

import type { Progress } from '../../core/progress';
import { quietly } from '../../core/quietly';
import type { UnreachableEntry } from '../api/unreachable';
import { inodeName, unreachableInodes, type UnlistedInode } from '../common/unreachable-inodes';
import { DOT_DOT } from './directory';
import { typeOfKind } from './file';
import { ROOT_INODE } from './layout';
import type { LfsMount } from './mounted';
import { LfsNode } from './node';
import { INODE_FLAG } from './records';

function* inodeNumbers({ tree }: LfsMount): Generator<number> {
  const { inodes } = tree.ifile;
  for (let number = ROOT_INODE + 1; number < inodes.count; number++) {
    if (quietly(() => inodes.get(number).it_address)) yield number;
  }
}

function open(fs: LfsMount, id: number): UnlistedInode {
  const file = fs.tree.file(id);
  const type = typeOfKind(file.kind);
  const findParent = (): number | undefined => {
    const directory = fs.tree.directory(file);
    return directory.find(directory.named(DOT_DOT))?.inode;
  };
  const hidden = (file.inode.i_flags & INODE_FLAG.system) !== 0;
  const node = new LfsNode(fs, undefined, { id, name: inodeName(id), type, hidden });
  return { node, named: false, parent: type === 'dir' ? quietly(findParent) : undefined };
}

export function unreachableIn(fs: LfsMount, progress?: Progress): UnreachableEntry[] {
  return unreachableInodes({ root: new LfsNode(fs), numbers: inodeNumbers(fs), open: (id) => open(fs, id) }, progress);
}
