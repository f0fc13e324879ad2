/*
 * A treedisk has no magic, so each block size and inode order is tried, and scored by how consistent its pointers are.
 */

import { StrataError } from '../../core/errors';
import { quietly } from '../../core/quietly';
import { readAvailable, type Source } from '../../core/source';
import { isZero } from '../../io/blockstore/bytes';
import { TreediskBlockAccounting, type ReadBudget } from './block-accounting';
import { BLOCK_SIZES, Superblock, TreediskLayout } from './records';

const QUICK_BUDGET: ReadBudget = { inodeBlocks: 256, indirect: 128, lists: 128, faults: 16 };
/** A larger budget, for telling the inode orders apart when the quick one cannot. */
const THOROUGH_BUDGET: ReadBudget = { inodeBlocks: 4096, indirect: 32768, lists: 32768, faults: 16 };
/** This many different pointers cannot be consistent by chance. */
const MIN_POINTERS = 32;
/** How many good pointers outweigh a block with bad ones. */
const POINTERS_PER_FAULT = 64;
/** An empty indirect block is legal, but far more often it is a free block that a wrong layout mistakes for one. */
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

function scoreOf({ claimed, faults, hollow }: TreediskBlockAccounting): number {
  return claimed - faults.length - hollow * HOLLOW_PENALTY;
}

function isConvincing(accounting: TreediskBlockAccounting): boolean {
  const { layout, claimed, faults, complete, end } = accounting;
  const fillsSource = complete && faults.length === 0 && claimed === layout.total - layout.firstData;
  if (fillsSource) return true;
  if (scoreOf(accounting) < MIN_POINTERS + faults.length * POINTERS_PER_FAULT) return false;
  return !complete || claimed * 2 >= end - layout.firstData;
}

/** Returns the accounting for the better inode order. The original implementation's order wins unless it has faults. */
function betterOrder(source: Source, blockSize: number, budgets: readonly ReadBudget[]): TreediskBlockAccounting {
  const [budget, ...deeper] = budgets;
  const original = new TreediskBlockAccounting(new TreediskLayout(source, blockSize, 'root-first'), budget);
  const isSound = original.faults.length === 0;
  if (isSound && original.complete) return original;
  const swapped = new TreediskBlockAccounting(new TreediskLayout(source, blockSize, 'size-first'), budget);
  if (isSound) {
    // A size misread as a root usually names a free block, which shows only once that part of the free list is read.
    if (swapped.faults.length > 0 || swapped.stores === 0) return original;
    return deeper.length > 0 ? betterOrder(source, blockSize, deeper) : original;
  }
  return (!original.complete && swapped.faults.length === 0) || scoreOf(swapped) > scoreOf(original)
    ? swapped
    : original;
}

/**
 * Returns the layouts that the superblock allows. Block sizes at which the rest of the superblock is all zeros rule out
 * the others.
 */
function candidates(source: Source, forced: boolean): TreediskLayout[] {
  const fitting = BLOCK_SIZES.map((size) => new TreediskLayout(source, size, 'root-first')).filter(
    (layout) => layout.fits && layout.inodeBlocks <= MAX_INODE_BLOCKS,
  );
  const tidy = fitting.filter((layout) => quietly(() => hasZeroTail(layout.read(0))));
  return tidy.length === 0 && forced ? fitting : tidy;
}

/**
 * Returns the accounting for the best layout of `source`, or the reason why none fits. With `forced`, a damaged one is
 * accepted.
 */
export function detect(source: Source, forced: boolean): TreediskBlockAccounting | string {
  const head = readAvailable(source, 0, BLOCK_SIZES[0]!);
  if (head.length < BLOCK_SIZES[0]!) return 'it is shorter than a block';
  const readings = (forced || looksLikeSuperblock(head) ? candidates(source, forced) : [])
    .map((layout) => betterOrder(source, layout.blockSize, [QUICK_BUDGET]))
    .sort((a, b) => scoreOf(b) - scoreOf(a));
  const [likeliest] = readings;
  if (!likeliest) return 'its first block is not a treedisk superblock';
  const best =
    readings.find(isConvincing) ?? (forced && (hasZeroTail(head) || scoreOf(likeliest) > 1) ? likeliest : undefined);
  return best ?? 'its inodes and free list do not agree at any block size; if it is damaged, give --format treedisk';
}

/** Like `detect`, for a source that is known to be a treedisk. Throws if no layout fits. */
export function requireTreedisk(source: Source): TreediskBlockAccounting {
  const strict = detect(source, false);
  const found = typeof strict === 'string' ? detect(source, true) : strict;
  if (typeof found === 'string') throw new StrataError(`this is not a treedisk: ${found}`, 'EINVAL');
  if (found.complete || found.stores === 0) return found;
  return betterOrder(source, found.layout.blockSize, [QUICK_BUDGET, THOROUGH_BUDGET]);
}
