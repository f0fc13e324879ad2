import type { ByteRange } from '../../../../shared/model';
import { DamageError } from '../../core/errors';
import { itemsIn } from '../../core/ranges';
import { BLOCK_SIZES, PLACE, type BlockRun } from './records';
import { HOLE, single, type Run } from './runs';

export const MIN_BLOCKS = 64;
/** A remainder of fewer blocks than this at the end of a volume does not form a group. */
const MIN_GROUP = 8;

/** The fields that every superblock and every onode carry. The rest of the geometry follows from them. */
export interface GeometryFields {
  block_size: number;
  block_count: number;
  first_block: number;
  volume_id: string;
}

export function isValidGeometry({ block_size, block_count, first_block }: GeometryFields): boolean {
  const sized = block_count >= MIN_BLOCKS && block_count * block_size <= 2 ** 48;
  return BLOCK_SIZES.includes(block_size) && first_block <= 1 && sized;
}

export class FcfsGeometry {
  readonly shape: GeometryFields;
  readonly blockSize: number;
  readonly blocks: number;
  /** Where the primary superblock, and with it group 0, starts. */
  readonly origin: number;
  readonly groupBlocks: number;
  readonly groups: number;
  readonly indexBlock: number;

  constructor({ block_size, block_count, first_block, volume_id }: GeometryFields) {
    this.shape = { block_size, block_count, first_block, volume_id };
    this.blockSize = block_size;
    this.blocks = block_count;
    this.origin = first_block;
    this.groupBlocks = block_size * 8;
    this.groups = Math.floor((block_count - first_block - MIN_GROUP) / this.groupBlocks) + 1;
    this.indexBlock = first_block + 2;
  }

  group(index: number): Run {
    const first = this.origin + index * this.groupBlocks;
    return { first, count: Math.min(this.groupBlocks, this.blocks - first) };
  }

  groupOf(block: number): number {
    return Math.floor((block - this.origin) / this.groupBlocks);
  }

  groupsIn(range: ByteRange): Iterable<number> {
    return itemsIn(range, this.origin * this.blockSize, this.groupBlocks * this.blockSize, this.groups);
  }

  /** Returns the blocks of a group that can be allocated to objects. */
  usable(index: number): Run {
    const { first, count } = this.group(index);
    return { first: first + 2, count: Math.min(first + count, this.blocks - 1) - first - 2 };
  }

  isUsable({ first, count }: Run): boolean {
    const index = this.groupOf(first);
    if (index < 0 || index >= this.groups) return false;
    const usable = this.usable(index);
    return count > 0 && first >= usable.first && first + count <= usable.first + usable.count;
  }

  rangeOf(run: Run | number): ByteRange {
    const { first, count } = typeof run === 'number' ? single(run) : run;
    return { offset: first * this.blockSize, length: count * this.blockSize };
  }

  bitmapRange(group: number): ByteRange {
    return this.rangeOf(this.group(group).first + 1);
  }

  *superblocks(): Generator<number> {
    for (let index = 0; index < this.groups; index++) yield this.group(index).first;
    yield this.blocks - 1;
  }

  placeOf(block: number): number {
    return block === this.origin ? PLACE.primary : block === this.blocks - 1 ? PLACE.last : PLACE.group;
  }

  encode({ first, count }: Run): BlockRun {
    if (first === HOLE) return { allocation_group: 0, start: 0, len: count };
    return { allocation_group: this.groupOf(first), start: (first - this.origin) % this.groupBlocks, len: count };
  }

  decode({ allocation_group: group, start, len }: BlockRun): Run {
    if (group === 0 && start === 0) return { first: HOLE, count: len };
    const run = { first: this.group(group).first + start, count: len };
    if (start < this.groupBlocks && this.isUsable(run)) return run;
    throw new DamageError(`the block run (${group}, ${start}, ${len}) lies outside the space for objects`);
  }
}
