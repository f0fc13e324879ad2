/* The records of a treedisk, and the arithmetic of its trees. */

import type { ByteRange } from '../../../../shared/model';
import { DamageError } from '../../core/errors';
import { readBytes, type Source } from '../../core/source';
import { record, u32 } from '../../core/struct';

/** The original code stores `root` first; the slides that describe it have `nblocks` first. */
export type InodeOrder = 'root-first' | 'size-first';

export const BLOCK_SIZES = [512, 1024, 2048, 4096];
export const INODE_SIZE = 8;
export const REF_SIZE = 4;
/** Block numbers and sizes have 32 bits. */
export const MAX_BLOCKS = 2 ** 32 - 1;

export const Ref = u32({ points: 'block' });
export const Superblock = record('treedisk_superblock', 8, { n_inodeblocks: u32(), free_list: Ref });
export const INODE_RECORDS = {
  'root-first': record('treedisk_inode', INODE_SIZE, { root: Ref, nblocks: u32() }),
  'size-first': record('treedisk_inode', INODE_SIZE, { nblocks: u32(), root: Ref }),
};

export interface Inode {
  root: number;
  nblocks: number;
}

/** The indirect levels above the data of a store of `nblocks`. */
export function levelsOf(nblocks: number, refs: number): number {
  let levels = 0;
  while (refs ** levels < nblocks) levels++;
  return levels;
}

export function refAt(block: Buffer, slot: number): number {
  return block.readUInt32LE(slot * REF_SIZE);
}

export function setRef(block: Buffer, slot: number, value: number): void {
  block.writeUInt32LE(value, slot * REF_SIZE);
}

/** A pointer in a tree. At `level` 0 it leads to data; `first` is the first block of the store that lies below it. */
export interface Branch {
  block: number;
  level: number;
  first: number;
}

/** One interpretation of a source as a treedisk. Neither the block size nor the inode order is stored on disk. */
export class TreediskLayout {
  readonly refs: number;
  /** The whole blocks in the source. */
  readonly total: number;
  readonly inodeBlocks: number;
  readonly inodes: number;
  /** The first block after the inodes. */
  readonly firstData: number;
  readonly freeList: number;

  constructor(
    readonly source: Source,
    readonly blockSize: number,
    readonly order: InodeOrder,
  ) {
    const superblock = Superblock.readFrom(source, 0);
    this.refs = blockSize / REF_SIZE;
    this.total = Math.min(MAX_BLOCKS, Math.floor(source.size / blockSize));
    this.inodeBlocks = superblock.n_inodeblocks;
    this.inodes = this.inodeBlocks * (blockSize / INODE_SIZE);
    this.firstData = this.inodeBlocks + 1;
    this.freeList = superblock.free_list;
  }

  /** Whether the superblock describes something that fits the source. */
  get fits(): boolean {
    return this.inodeBlocks > 0 && this.firstData < this.total;
  }

  rangeOf(block: number, count = 1): ByteRange {
    return { offset: block * this.blockSize, length: count * this.blockSize };
  }

  read(block: number): Buffer {
    return readBytes(this.source, block * this.blockSize, this.blockSize);
  }

  /** If no pointer may lead to `block`, returns the reason as a phrase to follow the block's number. */
  invalidReason(block: number): string | undefined {
    if (block < this.firstData) return 'which holds inodes';
    return block >= this.total ? 'which lies past the end' : undefined;
  }

  inodeRange(number: number): ByteRange {
    return { offset: this.blockSize + number * INODE_SIZE, length: INODE_SIZE };
  }

  inode(number: number): Inode {
    return INODE_RECORDS[this.order].readFrom(this.source, this.inodeRange(number).offset);
  }

  /**
   * Yields the inodes that are not all zeros, from the first `blocks` inode blocks. A read error is thrown only after
   * the rest.
   */
  *usedInodes(blocks = this.inodeBlocks): Generator<[number, Inode]> {
    const perBlock = this.blockSize / INODE_SIZE;
    let failure: DamageError | undefined;
    for (let index = 0; index < Math.min(blocks, this.inodeBlocks); index++) {
      let bytes: Buffer;
      try {
        bytes = this.read(1 + index);
      } catch (error) {
        if (!(error instanceof DamageError)) throw error;
        failure ??= error;
        continue;
      }
      for (let slot = 0; slot < perBlock; slot++) {
        if (refAt(bytes, slot * 2) === 0 && refAt(bytes, slot * 2 + 1) === 0) continue;
        yield [index * perBlock + slot, INODE_RECORDS[this.order].read(bytes, slot * INODE_SIZE)];
      }
    }
    if (failure) throw failure;
  }

  rootOf({ root, nblocks }: Inode): Branch {
    return { block: root, level: levelsOf(nblocks, this.refs), first: 0 };
  }

  /** The slots of an indirect block that are not holes, with their numbers. */
  branches({ block, level, first }: Branch, bytes = this.read(block)): [number, Branch][] {
    const span = this.refs ** (level - 1);
    const found: [number, Branch][] = [];
    for (let slot = 0; slot < this.refs; slot++) {
      const child = refAt(bytes, slot);
      if (child !== 0) found.push([slot, { block: child, level: level - 1, first: first + slot * span }]);
    }
    return found;
  }
}

/** Returns the inode number for a name such as "12". Leading zeros are refused, so that each inode has one name. */
export function inodeNamed(name: string): number | undefined {
  return /^(0|[1-9]\d{0,9})$/.test(name) ? Number(name) : undefined;
}
