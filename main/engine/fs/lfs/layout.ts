/*
 * The fixed geometry of a volume. Addresses count blocks from the volume's start, except inode addresses, which count
 * bytes.
 */

export const BLOCK = 4096;
export const SEGMENT_BLOCKS = 256;
export const SEGMENT = BLOCK * SEGMENT_BLOCKS;
export const INODE_SIZE = 256;
export const INODES_PER_BLOCK = BLOCK / INODE_SIZE;
export const POINTERS_PER_BLOCK = BLOCK / 8;
/** Both tables of the ifile have entries of this size. */
export const ENTRY_SIZE = 16;
export const ENTRIES_PER_BLOCK = BLOCK / ENTRY_SIZE;

export const RESERVED_SEGMENTS = 1;
export const MIN_SEGMENTS = 100;
export const MAX_SEGMENTS = 2 ** 26;
/** What is left of a full segment after its finfos and summary. */
export const PAYLOAD_BLOCKS = 254;

export const IFILE_INODE = 1;
export const ROOT_INODE = 2;
export const IFILE_NAME = '.ifile';
export const MAX_NAME = 255;

export function superblockSegments(segmentCount: number): number[] {
  return [0, 1, 2, 3].map((copy) => 16 + copy * Math.floor((segmentCount - 17) / 4));
}

export function segmentOf(address: number): number {
  return Math.floor(address / SEGMENT_BLOCKS);
}

export function blocksFor(bytes: number): number {
  return Math.ceil(bytes / BLOCK);
}

/**
 * Whether a counter is plausible. The limit is far above any real value, and low enough that incrementing stays exact.
 */
export function isCounter(value: number): boolean {
  return value < 2 ** 52;
}
