import { pathToData, pathToIndirect } from './block-map';
import { IFILE_INODE } from './layout';
import type { DescribedBlock } from './partial';
import type { InodeEntry } from './records';
import type { LfsTree } from './tree';

/*
 * Decides whether a block or inode is live (section 4.6 of the specification). The version is compared first, since
 * that settles most cases without reading an inode.
 */

/** One copy of an inode in the log. Its address counts bytes. */
export interface InodeCopy {
  address: number;
  ino: number;
  version: number;
}

function currentEntry({ ifile }: LfsTree, ino: number, version: number): Readonly<InodeEntry> | undefined {
  if (ino >= ifile.inodes.count) return undefined;
  const entry = ifile.inodes.get(ino);
  return entry.it_address !== 0 && entry.it_version === version ? entry : undefined;
}

/**
 * Whether the tree still has this version of the inode, which means that the file was not deleted, emptied or replaced.
 */
export function isCurrentVersion(tree: LfsTree, ino: number, version: number): boolean {
  return ino === IFILE_INODE || currentEntry(tree, ino, version) !== undefined;
}

export function isBlockLive(tree: LfsTree, { address, ino, version, indirect, index }: DescribedBlock): boolean {
  if (!isCurrentVersion(tree, ino, version)) return false;
  const file = tree.file(ino);
  return file.hasPointers && file.addressAt(indirect ? pathToIndirect(index) : pathToData(index)) === address;
}

export function isInodeLive(tree: LfsTree, { address, ino, version }: InodeCopy): boolean {
  // The ifile cannot hold its own address.
  if (ino === IFILE_INODE) return tree.ifile.file.address === address;
  return currentEntry(tree, ino, version)?.it_address === address;
}
