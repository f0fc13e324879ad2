import { BLOCK, POINTERS_PER_BLOCK as FAN } from './layout';

/*
 * The layout of a file's block pointers. A data block's index is its offset in blocks. Indirect blocks have indices of
 * their own, in pre-order: 0 is the single indirect block, 1 the double, 2 to 513 its children, and 514 the triple.
 */

export const DIRECT = 21;
export const MAX_BLOCKS = DIRECT + FAN + FAN ** 2 + FAN ** 3;
export const MAX_FILE_SIZE = MAX_BLOCKS * BLOCK;

/** What one pointer leads to: a data block at height 0, or an indirect block. */
export interface Branch {
  height: number;
  /** Its index, among data blocks or among indirect ones. */
  index: number;
  /** The first data block below it. */
  first: number;
  /** The position of its pointer in the inode, or in the indirect block above it. */
  slot: number;
}

/** By height: how many data blocks lie below a branch, and how many indirect blocks it has, itself included. */
export const SPAN = [1, FAN, FAN ** 2, FAN ** 3] as const;
const INDIRECTS = [0, 1, 1 + FAN, 1 + FAN * (1 + FAN)] as const;

export const TOP_BRANCHES: readonly Branch[] = [
  ...Array.from({ length: DIRECT }, (_, slot) => ({ height: 0, index: slot, first: slot, slot })),
  { height: 1, index: 0, first: DIRECT, slot: DIRECT },
  { height: 2, index: 1, first: DIRECT + FAN, slot: DIRECT + 1 },
  { height: 3, index: 2 + FAN, first: DIRECT + FAN + FAN ** 2, slot: DIRECT + 2 },
];
const INDIRECT_TOPS = TOP_BRANCHES.slice(DIRECT);

export function childOf(parent: Branch, slot: number): Branch {
  const height = parent.height - 1;
  const first = parent.first + slot * SPAN[height]!;
  return { height, index: height === 0 ? first : parent.index + 1 + slot * INDIRECTS[height]!, first, slot };
}

/**
 * Returns the branches from the inode down to a data block, or an empty list if the index is beyond the largest file.
 */
export function pathToData(index: number): Branch[] {
  let branch =
    index < DIRECT ? TOP_BRANCHES[index] : INDIRECT_TOPS.find((top) => index < top.first + SPAN[top.height]!);
  if (!branch) return [];
  const path = [branch];
  while (branch.height > 0)
    path.push((branch = childOf(branch, Math.floor((index - branch.first) / SPAN[branch.height - 1]!))));
  return path;
}

/** Like `pathToData`, for an indirect block. */
export function pathToIndirect(index: number): Branch[] {
  let branch = INDIRECT_TOPS.find((top) => index < top.index + INDIRECTS[top.height]!);
  if (!branch) return [];
  const path = [branch];
  while (branch.index !== index) {
    path.push((branch = childOf(branch, Math.floor((index - branch.index - 1) / INDIRECTS[branch.height - 1]!))));
  }
  return path;
}

/** Returns the number of blocks, indirect ones included, in a file of `count` data blocks with no holes. */
export function withIndirects(count: number): number {
  let total = count;
  for (const { first, height } of INDIRECT_TOPS) {
    const below = Math.min(Math.max(0, count - first), SPAN[height]!);
    for (let level = 1; level <= height; level++) total += Math.ceil(below / SPAN[level]!);
  }
  return total;
}
