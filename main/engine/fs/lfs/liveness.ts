import { pathToData, pathToIndirect } from './block-map';
import { IFILE_INODE } from './layout';
import type { Described } from './partial';
import type { InodeEntry } from './records';
import type { Tree } from './tree';

/* Live and dead, as in 4.6: the version is asked first, since it settles most cases without reading an inode. */

/** One copy of an inode in the log. Its address counts bytes. */
export interface InodeCopy {
  address: number;
  ino: number;
  version: number;
}

function currentEntry({ ifile }: Tree, ino: number, version: number): Readonly<InodeEntry> | undefined {
  if (ino >= ifile.inodes.count) return undefined;
  const entry = ifile.inodes.get(ino);
  return entry.it_address !== 0 && entry.it_version === version ? entry : undefined;
}

/** Whether the tree's file of that number is still this one: not deleted, emptied or replaced since. */
export function isCurrentVersion(tree: Tree, ino: number, version: number): boolean {
  return ino === IFILE_INODE || currentEntry(tree, ino, version) !== undefined;
}

export function isBlockLive(tree: Tree, { address, ino, version, indirect, index }: Described): boolean {
  if (!isCurrentVersion(tree, ino, version)) return false;
  const file = tree.file(ino);
  return file.hasPointers && file.addressAt(indirect ? pathToIndirect(index) : pathToData(index)) === address;
}

export function isInodeLive(tree: Tree, { address, ino, version }: InodeCopy): boolean {
  // The ifile cannot hold its own address.
  if (ino === IFILE_INODE) return tree.ifile.file.address === address;
  return currentEntry(tree, ino, version)?.it_address === address;
}
