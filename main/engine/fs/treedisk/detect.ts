/* A treedisk has no magic, so each way of reading the bytes is judged by how well its pointers agree. */

import { StrataError } from '../../core/errors';
import { quietly } from '../../core/quietly';
import { readAvailable, type Source } from '../../core/source';
import { isZero } from '../../io/blockstore/bytes';
import { Census, type Budget } from './block-accounting';
import { BLOCK_SIZES, Layout, Superblock } from './records';

const GLANCE: Budget = { inodeBlocks: 256, indirect: 128, lists: 128, faults: 16 };
/** For telling the inode orders apart where a glance cannot. */
const CLOSE_LOOK: Budget = { inodeBlocks: 4096, indirect: 32768, lists: 32768, faults: 16 };
/** So many different pointers do not agree by chance. */
const MIN_POINTERS = 32;
/** How many good pointers outweigh a block with bad ones. */
const POINTERS_PER_FAULT = 64;
/** An empty indirect block is legal, but far more often a free block that a wrong reading takes for one. */
const HOLLOW_PENALTY = 4;
const MAX_INODE_BLOCKS = 2 ** 20;

function hasZeroTail(superblock: Buffer): boolean {
  return isZero(superblock.subarray(Superblock.size));
}

/** Whether a sector could start a treedisk: two plausible numbers, and then zeros. */
export function looksLikeSuperblock(bytes: Buffer, at = 0, end = bytes.length): boolean {
  if (bytes.length < at + Superblock.size) return false;
  const inodeBlocks = Superblock.fields.n_inodeblocks.get(bytes, at);
  if (inodeBlocks === 0 || inodeBlocks > MAX_INODE_BLOCKS) return false;
  const head = Superblock.fields.free_list.get(bytes, at);
  return (head === 0 || head > inodeBlocks) && hasZeroTail(bytes.subarray(at, end));
}

function scoreOf({ claimed, faults, hollow }: Census): number {
  return claimed - faults.length - hollow * HOLLOW_PENALTY;
}

function isConvincing(census: Census): boolean {
  const { layout, claimed, faults, complete, end } = census;
  const fillsSource = complete && faults.length === 0 && claimed === layout.total - layout.firstData;
  if (fillsSource) return true;
  if (scoreOf(census) < MIN_POINTERS + faults.length * POINTERS_PER_FAULT) return false;
  return !complete || claimed * 2 >= end - layout.firstData;
}

/** The census of the better inode order. The original's wins unless it has faults. */
function betterOrder(source: Source, blockSize: number, budgets: readonly Budget[]): Census {
  const [budget, ...deeper] = budgets;
  const original = new Census(new Layout(source, blockSize, 'root-first'), budget);
  const isSound = original.faults.length === 0;
  if (isSound && original.complete) return original;
  const swapped = new Census(new Layout(source, blockSize, 'size-first'), budget);
  if (isSound) {
    // A size that is taken for a root mostly names a free block, which shows only once that part of the list is read.
    if (swapped.faults.length > 0 || swapped.stores === 0) return original;
    return deeper.length > 0 ? betterOrder(source, blockSize, deeper) : original;
  }
  return (!original.complete && swapped.faults.length === 0) || scoreOf(swapped) > scoreOf(original)
    ? swapped
    : original;
}

/** The block sizes that the superblock allows. One that is zeros to its end rules out those at which it is not. */
function candidates(source: Source, forced: boolean): Layout[] {
  const fitting = BLOCK_SIZES.map((size) => new Layout(source, size, 'root-first')).filter(
    (layout) => layout.fits && layout.inodeBlocks <= MAX_INODE_BLOCKS,
  );
  const tidy = fitting.filter((layout) => quietly(() => hasZeroTail(layout.read(0))));
  return tidy.length === 0 && forced ? fitting : tidy;
}

/** The best reading of `source`, or why there is none. With `forced`, a damaged one will do. */
export function detect(source: Source, forced: boolean): Census | string {
  const head = readAvailable(source, 0, BLOCK_SIZES[0]!);
  if (head.length < BLOCK_SIZES[0]!) return 'it is shorter than a block';
  const readings = (forced || looksLikeSuperblock(head) ? candidates(source, forced) : [])
    .map((layout) => betterOrder(source, layout.blockSize, [GLANCE]))
    .sort((a, b) => scoreOf(b) - scoreOf(a));
  const [likeliest] = readings;
  if (!likeliest) return 'its first block is no treedisk superblock';
  const best =
    readings.find(isConvincing) ?? (forced && (hasZeroTail(head) || scoreOf(likeliest) > 1) ? likeliest : undefined);
  return best ?? 'its inodes and free list do not agree at any block size; if it is damaged, give --format treedisk';
}

/** The reading of a source that is taken to be a treedisk. */
export function requireReading(source: Source): Census {
  const strict = detect(source, false);
  const found = typeof strict === 'string' ? detect(source, true) : strict;
  if (typeof found === 'string') throw new StrataError(`this is no treedisk: ${found}`, 'EINVAL');
  if (found.complete || found.stores === 0) return found;
  return betterOrder(source, found.layout.blockSize, [GLANCE, CLOSE_LOOK]);
}
