import { DamageError, StrataError } from '../../../core/errors';
import { checkBlocks, checkSize, type BlockStore } from '../store';
import { blocksOf, commonBlockSize, type Member } from './layer';

/**
 * Spreads stripes of `stripeBlocks` blocks over the members in turn. Each member contributes as many whole stripes as
 * the smallest one has. The stripes of a missing member throw a DamageError, and the others can still be used.
 */
export class Raid0Store implements BlockStore {
  readonly blockSize: number;
  private count: number;

  constructor(
    private readonly members: readonly Member[],
    private readonly stripeBlocks = 1,
  ) {
    this.blockSize = commonBlockSize(members);
    if (!Number.isSafeInteger(stripeBlocks) || stripeBlocks < 1) {
      throw new StrataError(`a stripe cannot have ${stripeBlocks} blocks`, 'EINVAL');
    }
    const smallest = Math.min(...members.map((member) => member?.nblocks() ?? Infinity));
    this.count = Math.floor(smallest / stripeBlocks) * stripeBlocks * members.length;
  }

  nblocks(): number {
    return this.count;
  }

  read(block: number, target: Uint8Array): void {
    this.eachPiece(block, target, (member, at, piece) => member.read(at, piece));
  }

  write(block: number, bytes: Uint8Array): void {
    this.eachPiece(block, bytes, (member, at, piece) => member.write(at, piece));
  }

  /** Resizes the members to whole rows of stripes, so that no block is lost when the array is opened again. */
  setsize(nblocks: number): void {
    checkSize(nblocks);
    const members = this.members.map((_, index) => this.member(index, 0));
    const row = this.stripeBlocks * members.length;
    const kept = Math.min(nblocks, this.count);
    const rows = Math.floor(kept / row);
    this.count = kept;
    members.forEach((member, index) => {
      // Shrinking a member to the blocks that it keeps, before growing it again, clears the rest of the last row.
      const inLastRow = Math.min(Math.max((kept % row) - index * this.stripeBlocks, 0), this.stripeBlocks);
      member.setsize(rows * this.stripeBlocks + inLastRow);
      member.setsize(Math.ceil(nblocks / row) * this.stripeBlocks);
    });
    this.count = nblocks;
  }

  flush(): void {
    for (const member of this.members) member?.flush();
  }

  destroy(): void {}

  private member(index: number, block: number): BlockStore {
    const member = this.members[index];
    if (member) return member;
    throw new DamageError(`member ${index + 1} is missing`, 'RAID 0', block * this.blockSize);
  }

  private eachPiece(
    block: number,
    bytes: Uint8Array,
    visit: (member: BlockStore, at: number, piece: Uint8Array) => void,
  ): void {
    const count = checkBlocks(this, block, bytes);
    for (let done = 0; done < count;) {
      const stripe = Math.floor((block + done) / this.stripeBlocks);
      const within = (block + done) % this.stripeBlocks;
      const length = Math.min(count - done, this.stripeBlocks - within);
      const at = Math.floor(stripe / this.members.length) * this.stripeBlocks + within;
      visit(this.member(stripe % this.members.length, block + done), at, blocksOf(this, bytes, done, length));
      done += length;
    }
  }
}
