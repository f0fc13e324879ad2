import { DamageError } from '../../core/errors';
import type { BlockMap } from './block-map';
import { partOf, type StoredRecord } from './device';

/** The cpfile or the sufile: an array of entries, in which a header takes the place of the first few. */
export class Table {
  private readonly perBlock: number;
  private readonly skipped: number;

  constructor(
    readonly map: BlockMap,
    private readonly entrySize: number,
    header: number,
  ) {
    this.perBlock = Math.floor(map.device.blockSize / entrySize);
    this.skipped = Math.ceil(header / entrySize);
  }

  /** Undefined where the file has a hole. */
  entry(index: number): StoredRecord | undefined {
    const slot = index + this.skipped;
    const block = this.map.block(Math.floor(slot / this.perBlock));
    return block && partOf(block, (slot % this.perBlock) * this.entrySize, this.entrySize);
  }

  /** The entries that block `key` holds. */
  indexesIn(key: number): number[] {
    const first = key * this.perBlock - this.skipped;
    return Array.from({ length: this.perBlock }, (_, slot) => first + slot).filter((index) => index >= 0);
  }
}

/** The DAT or an ifile: groups of a bitmap block and its entries, with a descriptor block before each run of groups. */
export class GroupedTable {
  private readonly perBlock: number;
  private readonly perGroup: number;
  private readonly groupBlocks: number;
  private readonly runGroups: number;
  private readonly runBlocks: number;

  constructor(
    readonly map: BlockMap,
    private readonly entrySize: number,
  ) {
    const { blockSize } = map.device;
    this.perBlock = Math.floor(blockSize / entrySize);
    this.perGroup = blockSize * 8;
    this.groupBlocks = 1 + Math.ceil(this.perGroup / this.perBlock);
    this.runGroups = blockSize / 4;
    this.runBlocks = 1 + this.runGroups * this.groupBlocks;
  }

  entry(index: number): StoredRecord | undefined {
    if (!Number.isSafeInteger(index)) throw new DamageError(`${index} is an impossible entry number`);
    const within = index % this.perGroup;
    const block = this.map.block(this.keyOf(index));
    return block && partOf(block, (within % this.perBlock) * this.entrySize, this.entrySize);
  }

  /** The block of the file that holds an entry. */
  keyOf(index: number): number {
    return this.bitmapKey(index) + 1 + Math.floor((index % this.perGroup) / this.perBlock);
  }

  isAllocated(index: number): boolean {
    const bit = index % this.perGroup;
    return (((this.map.block(this.bitmapKey(index))?.bytes[bit >> 3] ?? 0) >> (bit & 7)) & 1) === 1;
  }

  /** The entries that block `key` holds: none if it is a descriptor block or a bitmap. */
  indexesIn(key: number): number[] {
    const inRun = (key % this.runBlocks) - 1;
    const inGroup = (inRun % this.groupBlocks) - 1;
    if (inGroup < 0) return [];
    const group = Math.floor(key / this.runBlocks) * this.runGroups + Math.floor(inRun / this.groupBlocks);
    const first = inGroup * this.perBlock;
    const length = Math.min(this.perBlock, this.perGroup - first);
    return Array.from({ length }, (_, slot) => group * this.perGroup + first + slot);
  }

  /** No entry from this one on has a block. */
  limit(): number {
    const last = this.map.lastKey();
    for (let key = last; key >= 0 && key > last - 3; key--) {
      const index = this.indexesIn(key).at(-1);
      if (index !== undefined) return index + 1;
    }
    return 0;
  }

  private bitmapKey(index: number): number {
    const group = Math.floor(index / this.perGroup);
    return Math.floor(group / this.runGroups) * this.runBlocks + 1 + (group % this.runGroups) * this.groupBlocks;
  }
}
