/*
 * Finds where a volume starts. No record states its own position, so the start is inferred from how blocks are
 * allocated.
 */

import type { ScanHit } from '../../../../../shared/model';
import { readAvailable, readBytes, type Source } from '../../../core/source';
import { parseInode } from '../inode';
import { BLOCK, DirectoryBlock, MAX_BLOCKS, WORD } from '../records';

/** Infers the start from the first run of free blocks after `offset` in which each block links to the next. */
function byFreeRun(disk: Source, offset: number): number[] {
  for (let step = 1; step < MAX_BLOCKS; step *= 2) {
    const at = offset + step * BLOCK;
    const bytes = readAvailable(disk, at, 2 * BLOCK + WORD);
    if (bytes.length < 2 * BLOCK + WORD) break;
    const link = bytes.readInt32LE(0);
    const ascends = [1, 2].every((index) => bytes.readInt32LE(index * BLOCK) === link + index);
    if (ascends && link - 1 > step) return [at - (link - 1) * BLOCK];
  }
  return [];
}

/**
 * Infers the start from an inode. A file's first block usually lies next to its inode: after it, or before it if the
 * free list descends.
 */
function byFirstBlock(disk: Source, { offset, type }: ScanHit): number[] {
  const bytes = readBytes(disk, offset, BLOCK);
  if (type === 'mt-directory') return [offset - (DirectoryBlock.read(bytes).dot + 1) * BLOCK];
  const [first = 0, second] = parseInode(bytes, 0).slots;
  return first > 0 ? [offset - (second === first - 1 ? first + 1 : first - 1) * BLOCK] : [];
}

export function startsOf(disk: Source, hit: ScanHit): number[] {
  if (hit.type === 'mt-zero-block') return [hit.offset];
  const starts = new Set([...byFreeRun(disk, hit.offset), ...byFirstBlock(disk, hit)]);
  return [...starts].filter((start) => start >= 0 && start < hit.offset);
}
