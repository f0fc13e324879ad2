/* A treedisk has no magic, so each way of reading the bytes is judged by how well its pointers agree. */

import { isZero } from '../../blockstore/bytes';
import { StrataError } from '../../errors';
import { readAvailable, type Source } from '../../source/source';
import { Census, type Budget } from './census';
import { BLOCK_SIZES, Layout, Superblock } from './layout';

const GLANCE: Budget = { inodeBlocks: 256, indirect: 128, lists: 128, faults: 16 };
/** For telling the inode orders apart where a glance cannot. */
const CLOSE_LOOK: Budget = { inodeBlocks: 4096, indirect: 32768, lists: 32768, faults: 16 };
/** So many different pointers do not agree by chance. */
const MIN_POINTERS = 32;
/** How many good pointers outweigh a block with bad ones. */
const POINTERS_PER_FAULT = 64;
const MAX_FORCED_INODE_BLOCKS = 2 ** 20;

/** Whether a sector could start a treedisk: two plausible numbers, and then zeros. */
export function looksLikeSuperblock(bytes: Buffer): boolean {
  if (bytes.length < Superblock.size) return false;
  const inodeBlocks = Superblock.fields.n_inodeblocks.get(bytes);
  if (inodeBlocks === 0 || inodeBlocks > MAX_FORCED_INODE_BLOCKS) return false;
  const head = Superblock.fields.free_list.get(bytes);
  return (head === 0 || head > inodeBlocks) && isZero(bytes.subarray(Superblock.size));
}

function isConvincing({ layout, claimed, faults, complete, end }: Census): boolean {
  const fillsSource = complete && faults.length === 0 && claimed === layout.total - layout.firstData;
  if (fillsSource) return true;
  if (claimed < MIN_POINTERS + faults.length * POINTERS_PER_FAULT) return false;
  return !complete || claimed * 2 >= end - layout.firstData;
}

function scoreOf({ claimed, faults }: Census): number {
  return claimed - faults.length;
}

/** The census of the better inode order. The original's wins unless the other is more consistent. */
function betterOrder(source: Source, blockSize: number, budgets: readonly Budget[]): Census {
  const [budget, ...deeper] = budgets;
  const original = new Census(new Layout(source, blockSize, 'root-first'), budget);
  const isSound = original.faults.length === 0;
  if (isSound && original.complete && original.claimed === original.end - original.layout.firstData) return original;
  const swapped = new Census(new Layout(source, blockSize, 'size-first'), budget);
  if (isSound && !original.complete) {
    // A size that is taken for a root mostly names a free block, which shows only once that part of the list is read.
    if (swapped.faults.length > 0 || swapped.stores === 0) return original;
    return deeper.length > 0 ? betterOrder(source, blockSize, deeper) : original;
  }
  if (!original.complete && swapped.faults.length === 0) return swapped;
  return scoreOf(swapped) > scoreOf(original) ? swapped : original;
}

/** The best reading of `source`, or why there is none. With `forced`, a damaged one will do. */
export function detect(source: Source, forced: boolean): Census | string {
  const head = readAvailable(source, 0, BLOCK_SIZES[0]!);
  if (head.length < BLOCK_SIZES[0]!) return 'it is shorter than a block';
  const notOne = 'its first block is no treedisk superblock';
  if (!forced && !looksLikeSuperblock(head)) return notOne;
  const readings = BLOCK_SIZES.map((size) => new Layout(source, size, 'root-first'))
    .filter((layout) => layout.fits && layout.inodeBlocks <= MAX_FORCED_INODE_BLOCKS)
    .filter((layout) => forced || looksLikeSuperblock(layout.read(0)))
    .map((layout) => betterOrder(source, layout.blockSize, [GLANCE]))
    .sort((a, b) => scoreOf(b) - scoreOf(a));
  if (readings.length === 0) return notOne;
  const best = readings.find(isConvincing) ?? (forced ? likeliest(readings) : undefined);
  return best ?? 'its inodes and free list do not agree at any block size; if it is damaged, give --format treedisk';
}

/** Where no pointer leads anywhere, a size whose superblock is not zeros to its end is the less likely. */
function likeliest(readings: Census[]): Census | undefined {
  const tidy = readings.filter(({ layout }) => isZero(layout.read(0).subarray(Superblock.size)));
  if (readings[0]!.claimed > 1) return readings[0];
  // Zeros between the superblock's fields and the first inode in use fit the smaller sizes too.
  return tidy.find(({ stores, faults }) => stores + faults.length > 0) ?? tidy[0];
}

/** The reading of a source that is taken to be a treedisk. */
export function requireReading(source: Source): Census {
  const strict = detect(source, false);
  const found = typeof strict === 'string' ? detect(source, true) : strict;
  if (typeof found === 'string') throw new StrataError(`this is no treedisk: ${found}`, 'EINVAL');
  if (found.complete || found.stores === 0) return found;
  return betterOrder(source, found.layout.blockSize, [GLANCE, CLOSE_LOOK]);
}
