import { StrataError } from '../../../core/errors';
import type { BlockStore } from '../store';

/** Passes every call to the store below. A layer overrides those that it cares about. */
export abstract class Layer implements BlockStore {
  readonly blockSize: number;

  constructor(protected readonly below: BlockStore) {
    this.blockSize = below.blockSize;
  }

  nblocks(): number {
    return this.below.nblocks();
  }

  read(block: number, target: Uint8Array): void {
    this.below.read(block, target);
  }

  write(block: number, bytes: Uint8Array): void {
    this.below.write(block, bytes);
  }

  setsize(nblocks: number): void {
    this.below.setsize(nblocks);
  }

  flush(): void {
    this.below.flush();
  }

  destroy(): void {}
}

/** A view of `count` blocks of `bytes`, from its block `index` on. */
export function blocksOf({ blockSize }: BlockStore, bytes: Uint8Array, index: number, count = 1): Uint8Array {
  return bytes.subarray(index * blockSize, (index + count) * blockSize);
}

export function describeBlocks(first: number, count: number): string {
  return count === 1 ? `block ${first}` : `blocks ${first} to ${first + count - 1}`;
}

/** A member of a RAID set, or undefined for one that is missing. */
export type Member = BlockStore | undefined;

export function commonBlockSize(members: readonly Member[]): number {
  const sizes = [...new Set(members.flatMap((member) => (member ? [member.blockSize] : [])))];
  if (sizes.length === 0) throw new StrataError('a RAID set needs at least one member', 'EINVAL');
  if (sizes.length > 1) throw new StrataError(`the members have blocks of ${sizes.join(' and ')} bytes`, 'EINVAL');
  return sizes[0]!;
}
