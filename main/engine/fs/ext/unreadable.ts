import type { Inode } from './filesystem';
import { INCOMPAT, INODE_FLAG } from './flags';
import { DIRECT_BLOCKS } from './indirect';
import { BlockPointer, EXTENT_MAGIC, ExtentHeader, InodeRecord } from './records';

const ROOT = InodeRecord.fields.i_block.offset;
const ROOT_ENTRIES = 4;
const { eh_magic, eh_entries, eh_max } = ExtentHeader.fields;

/** An inode that has an extent tree and none of these flags needs no further check before it is read. */
export const SUSPECT_FLAGS = INODE_FLAG.ENCRYPT | INODE_FLAG.COMPRBLK | INODE_FLAG.SNAPFILE;

/** A folder's blocks are not encrypted, even when the names in them are. */
export function isCiphertext(inode: Inode): boolean {
  return inode.has(INODE_FLAG.ENCRYPT) && inode.type !== 'dir';
}

function holdsExtentRoot(inode: Inode): boolean {
  return (
    inode.u16(ROOT + eh_magic.offset) === EXTENT_MAGIC &&
    inode.u16(ROOT + eh_entries.offset) <= ROOT_ENTRIES &&
    inode.u16(ROOT + eh_max.offset) === ROOT_ENTRIES
  );
}

function blockMapReach(blockSize: number): number {
  const perBlock = blockSize / BlockPointer.size;
  return (DIRECT_BLOCKS + perBlock + perBlock ** 2 + perBlock ** 3) * blockSize;
}

/** Why the blocks that `i_block` maps cannot be read as the inode's content, or undefined if they can. */
export function unreadableReason(inode: Inode): string | undefined {
  const { geometry } = inode.fs;
  if (isCiphertext(inode)) return 'it is encrypted (fscrypt); unlock the volume in Linux to read it';
  if (inode.has(INODE_FLAG.COMPRBLK)) return 'it is marked as compressed (e2compr), which Strata does not read';
  if (inode.has(INODE_FLAG.SNAPFILE)) return 'it is marked as a snapshot (Next3), which Strata does not read';
  const { storage } = inode;
  if (storage === 'inline') {
    if (!geometry.incompat(INCOMPAT.inline_data)) return 'it is marked as inline, on a volume without inline_data';
    if (inode.has(INODE_FLAG.EXTENTS) && holdsExtentRoot(inode)) return 'it is marked as inline, but has extents';
  } else if (storage === 'blocks') {
    if (holdsExtentRoot(inode)) return 'it has extents, but is not marked so';
    if (inode.size > blockMapReach(geometry.blockSize)) return 'its size is more than a block map can reach';
  }
  return undefined;
}
