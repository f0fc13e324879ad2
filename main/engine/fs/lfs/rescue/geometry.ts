import { quietly } from '../../../core/quietly';
import { Blocks } from '../blocks';
import { hashName, isDots } from '../directory';
import { readInode, StoredFile } from '../file';
import {
  ENTRIES_PER_BLOCK,
  ENTRY_SIZE,
  IFILE_INODE,
  MAX_SEGMENTS,
  MIN_SEGMENTS,
  ROOT_INODE,
  SEGMENT,
  superblockSegments,
} from '../layout';
import type { PartialSegment } from '../partial';
import { InodeEntry, Usage, USAGE } from '../records';
import type { LfsTree } from '../tree';
import type { FoundLog } from './found-log';
import { serialOf } from './logged-inodes';

/* Infers from other records the values that only the superblock states. */

const FIRST_COPY = superblockSegments(MIN_SEGMENTS)[0]!;
const USUAL_HASH_BITS = 63;
const NAMES_TRIED = 64;

/**
 * Infers the segment count from a sync's ifile. The usage table marks the second superblock, which leaves four possible
 * counts. The inode table starts at the right count: inodes 0 and 1 have no address, and the root's entry is the first
 * that has one.
 */
export function segmentCountAt({ archive }: FoundLog, sync: PartialSegment): number | undefined {
  const blocks = new Blocks(archive.sourceAt(serialOf(sync)), MAX_SEGMENTS);
  const address = sync.extension.x_ifile_addr;
  const ifile = new StoredFile(blocks, readInode(blocks, address, IFILE_INODE), address);
  const entry = (index: number): Buffer =>
    ifile.block(Math.floor(index / ENTRIES_PER_BLOCK)).subarray((index % ENTRIES_PER_BLOCK) * ENTRY_SIZE);
  const entries = Math.min(MAX_SEGMENTS, ifile.inode.i_size / ENTRY_SIZE);
  let second = FIRST_COPY + 1;
  while (second < entries && Usage.fields.su_flags.get(entry(second)) !== USAGE.superblock) second++;
  const least = FIRST_COPY + 1 + 4 * (second - FIRST_COPY);
  return [least + 3, least + 2, least + 1, least].find((count) => {
    const hasAddress = (number: number): boolean => InodeEntry.fields.it_address.get(entry(count + number)) !== 0;
    const fits = count >= MIN_SEGMENTS && count + ROOT_INODE < entries;
    return fits && !hasAddress(0) && !hasAddress(IFILE_INODE) && hasAddress(ROOT_INODE);
  });
}

/**
 * Guesses the segment count when there is no ifile: the smallest volume that holds the log and has no superblock in a
 * segment that the log has used.
 */
export function leastSegmentCount({ source, counters }: FoundLog): number | undefined {
  let count = MIN_SEGMENTS;
  for (const segment of counters.keys()) count = Math.max(count, segment + 1);
  for (; count * SEGMENT <= source.size; count++) {
    if (!superblockSegments(count).some((segment) => counters.has(segment))) return count;
  }
  return undefined;
}

/** Returns the hash width that reproduces the stored hashes of the names in the root. */
export function hashBitsOf(tree: LfsTree): number {
  const sample: { name: Buffer; hash: bigint }[] = [];
  quietly(() => {
    for (const entry of tree.directory(tree.file(ROOT_INODE)).entries()) {
      if (!isDots(entry) && sample.push(entry) === NAMES_TRIED) break;
    }
  });
  for (let bits = USUAL_HASH_BITS; bits >= 0; bits--) {
    if (sample.every(({ name, hash }) => hashName(name, bits) === hash)) return bits;
  }
  return USUAL_HASH_BITS;
}
