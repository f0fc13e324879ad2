/* Whether an inode is in use, apart from any folder that lists it. */

import { quietly } from '../../core/quietly';
import type { FileSystem, Inode } from './filesystem';
import { INODE_FLAG } from './flags';
import { InodeRecord } from './records';

const FIRST_INODE_OF_REVISION_0 = 11;

export function deletionTime(inode: Inode): number {
  return inode.field(InodeRecord.fields.i_dtime);
}

/** False if the bitmap cannot be read. */
export function isAllocated(fs: FileSystem, number: number): boolean {
  const perGroup = fs.geometry.sb.s_inodes_per_group;
  const bitmap = quietly(() => fs.group(Math.floor((number - 1) / perGroup)).bitmap('inode'));
  const bit = (number - 1) % perGroup;
  return bitmap !== undefined && (bitmap[bit >>> 3]! & (1 << (bit & 7))) !== 0;
}

/**
 * Whether a file was deleted while it was open, and so still has its inode and blocks. Its `i_dtime` is then no time:
 * it is the next inode on the orphan list, or zero at the end of the list and in an orphan file.
 */
export function isDeletedButOpen(inode: Inode): boolean {
  const { fs } = inode;
  return inode.links === 0 && deletionTime(inode) <= fs.geometry.sb.s_inodes_count && isAllocated(fs, inode.number);
}

/** Whether the inode is one of the format's own, which no folder is meant to list. */
export function isInternal(inode: Inode): boolean {
  const { sb } = inode.fs.geometry;
  const { number } = inode;
  return (
    number < Math.max(sb.s_first_ino, FIRST_INODE_OF_REVISION_0) ||
    inode.has(INODE_FLAG.EA_INODE) ||
    number === sb.s_orphan_file_inum ||
    number === sb.s_journal_inum ||
    number === sb.s_usr_quota_inum ||
    number === sb.s_grp_quota_inum ||
    number === sb.s_prj_quota_inum
  );
}
