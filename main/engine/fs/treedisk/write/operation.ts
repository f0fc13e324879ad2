import { formatCount, plural } from '../../../../../shared/text';
import { DamageError, StrataError } from '../../../core/errors';
import type { BlockStore } from '../../../io/blockstore/store';
import {
  INODE_RECORDS,
  INODE_SIZE,
  REF_SIZE,
  refAt,
  setRef,
  Superblock,
  type Inode,
  type InodeOrder,
} from '../records';

const { n_inodeblocks, free_list } = Superblock.fields;

/**
 * One call on a store. It starts by reading the superblock and the inode's block, and caches nothing afterwards, so any
 * number of stores may share the disk below. Each read and write here counts in the cache contest.
 */
export class StoreOperation {
  readonly refs: number;
  readonly inode: Inode;
  private readonly superblock: Buffer;
  private readonly inodeBlock: Buffer;
  private readonly inodePlace: { block: number; at: number };
  /** The original content of the blocks that were read, kept only if the operation may have to be rolled back. */
  private readonly before?: Map<number, Buffer>;
  private readonly written = new Set<number>();
  private readonly entered = new Set<number>();

  constructor(
    private readonly below: BlockStore,
    private readonly number: number,
    private readonly order: InodeOrder,
    allocates = false,
  ) {
    if (allocates) this.before = new Map();
    this.refs = below.blockSize / REF_SIZE;
    this.superblock = this.fetch(0);
    const perBlock = below.blockSize / INODE_SIZE;
    const inodes = n_inodeblocks.get(this.superblock) * perBlock;
    if (!Number.isInteger(number) || number < 0 || number >= inodes) {
      throw new StrataError(`there is no inode ${number} in a treedisk of ${plural(inodes, 'inode')}`, 'ERANGE');
    }
    this.inodePlace = { block: 1 + Math.floor(number / perBlock), at: (number % perBlock) * INODE_SIZE };
    this.inodeBlock = this.fetch(this.inodePlace.block);
    this.inode = INODE_RECORDS[order].read(this.inodeBlock, this.inodePlace.at);
  }

  /** Reads a block that a pointer names. */
  read(block: number): Buffer {
    return this.fetch(this.checked(block));
  }

  /**
   * Reads an indirect block during a walk of the whole tree, and throws if it was already visited, so that a loop ends.
   */
  enter(block: number): Buffer {
    if (this.entered.has(block))
      throw new DamageError(`two pointers name indirect block ${formatCount(block)}`, `/${this.number}`);
    this.entered.add(block);
    return this.read(block);
  }

  /** Writes a block that a pointer names. */
  write(block: number, bytes: Uint8Array): void {
    this.put(this.checked(block), bytes);
  }

  writeInode(): void {
    INODE_RECORDS[this.order].write(this.inodeBlock, this.inodePlace.at, this.inode);
    this.put(this.inodePlace.block, this.inodeBlock);
  }

  /** A block of pointers with only the first one set. */
  pointerBlock(first: number): Buffer {
    const bytes = Buffer.alloc(this.below.blockSize);
    setRef(bytes, 0, first);
    return bytes;
  }

  /**
   * Allocates the head list block's highest entry, or else that block itself. If no block is free, the operation is
   * rolled back.
   */
  allocate(): number {
    const head = free_list.get(this.superblock);
    if (head === 0) {
      for (const [block, bytes] of this.before ?? []) if (this.written.has(block)) this.below.write(block, bytes);
      throw new StrataError('the treedisk is full; shrink or remove a store', 'ENOSPC');
    }
    const list = this.read(head);
    let slot = this.refs - 1;
    while (slot > 0 && refAt(list, slot) === 0) slot--;
    if (slot === 0) {
      this.setHead(refAt(list, 0));
      return head;
    }
    const block = this.checked(refAt(list, slot));
    setRef(list, slot, 0);
    this.write(head, list);
    return block;
  }

  /** Enters a block in the head list block's lowest empty slot, or else makes it the new head. */
  free(block: number): void {
    const head = free_list.get(this.superblock);
    if (head !== 0) {
      const list = this.read(head);
      for (let slot = 1; slot < this.refs; slot++) {
        if (refAt(list, slot) !== 0) continue;
        setRef(list, slot, this.checked(block));
        return this.write(head, list);
      }
    }
    this.write(block, this.pointerBlock(head));
    this.setHead(block);
  }

  private setHead(block: number): void {
    free_list.set(this.superblock, 0, block);
    this.put(0, this.superblock);
  }

  /**
   * Throws if a pointer leads to the inodes. The upper bound is left to the store below, since asking for its size
   * would cost reads if it is a treedisk too.
   */
  private checked(block: number): number {
    if (block > n_inodeblocks.get(this.superblock)) return block;
    throw new DamageError(`a pointer names block ${formatCount(block)}, which holds inodes`, `/${this.number}`);
  }

  private fetch(block: number): Buffer {
    const bytes = Buffer.allocUnsafe(this.below.blockSize);
    this.below.read(block, bytes);
    if (this.before && !this.before.has(block)) this.before.set(block, Buffer.from(bytes));
    return bytes;
  }

  private put(block: number, bytes: Uint8Array): void {
    this.written.add(block);
    this.below.write(block, bytes);
  }
}
