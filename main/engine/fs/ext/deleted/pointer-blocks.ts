import { quietly } from '../../../core/quietly';
import { readBytes } from '../../../core/source';
import { isZero } from '../../../io/blockstore/bytes';
import type { UnitRange } from '../../common/usage';
import type { FileSystem } from '../filesystem';
import { freeRanges } from '../bitmap';
import type { Geometry } from '../geometry';
import { pointerAt } from '../indirect';
import { BlockPointer } from '../records';

const READ_SIZE = 1024 * 1024;

/** A free block that reads as an indirect block. */
export interface PointerBlock {
  block: number;
  runs: UnitRange[];
  count: number;
}

export function append(runs: UnitRange[], first: number, count = 1): void {
  const last = runs.at(-1);
  if (last && last.first + last.count === first) last.count += count;
  else runs.push({ first, count });
}

export function blocksIn(runs: UnitRange[]): number[] {
  return runs.flatMap(({ first, count }) => Array.from({ length: count }, (_, step) => first + step));
}

/** Accepts a block that lists distinct blocks of the volume, followed only by zeros. */
function parse(geometry: Geometry, block: number, bytes: Buffer): PointerBlock | undefined {
  const runs: UnitRange[] = [];
  let count = 0;
  for (; count * BlockPointer.size < bytes.length; count++) {
    const pointer = pointerAt(bytes, count);
    if (pointer === 0) break;
    if (pointer === block || !geometry.holds(pointer)) return undefined;
    append(runs, pointer);
  }
  if (count === 0 || !isZero(bytes.subarray(count * BlockPointer.size))) return undefined;
  return new Set(blocksIn(runs)).size === count ? { block, runs, count } : undefined;
}

/** Searches a group's free space. */
export function* pointerBlocksIn(fs: FileSystem, group: number): Generator<PointerBlock> {
  const { geometry } = fs;
  const { blockSize } = geometry;
  const { first, count } = geometry.groupBlocks(group);
  const free = quietly(() => [...freeRanges(fs, geometry.rangeOf(first, count))]) ?? [];
  for (const { offset, length } of free) {
    const end = Math.min(offset + length, fs.source.size);
    for (let from = offset; from < end; from += READ_SIZE) {
      const bytes = quietly(() => readBytes(fs.source, from, Math.min(READ_SIZE, end - from)));
      for (let at = 0; bytes && at + blockSize <= bytes.length; at += blockSize) {
        const found = parse(geometry, (from + at) / blockSize, bytes.subarray(at, at + blockSize));
        if (found) yield found;
      }
    }
  }
}
