import { StrataError } from '../../core/errors';
import { checkBlocks, type BlockStore } from './store';

/** A run of another store's blocks. Nothing outside the run can be reached through it. */
export class PartitionStore implements BlockStore {
  readonly blockSize: number;
  private count: number;

  constructor(
    private readonly below: BlockStore,
    private readonly first: number,
    private readonly capacity: number,
  ) {
    if (![first, capacity].every((n) => Number.isSafeInteger(n) && n >= 0) || first + capacity > below.nblocks()) {
      throw new StrataError(`${capacity} blocks from ${first} on lie outside a store of ${below.nblocks()}`, 'ERANGE');
    }
    this.blockSize = below.blockSize;
    this.count = capacity;
  }

  nblocks(): number {
    return this.count;
  }

  read(block: number, target: Uint8Array): void {
    checkBlocks(this, block, target);
    this.below.read(this.first + block, target);
  }

  write(block: number, bytes: Uint8Array): void {
    checkBlocks(this, block, bytes);
    this.below.write(this.first + block, bytes);
  }

  /** It can shrink, and grow back to the size that it was made with. */
  setsize(nblocks: number): void {
    if (!Number.isInteger(nblocks) || nblocks < 0 || nblocks > this.capacity) {
      throw new StrataError(`a partition of ${this.capacity} blocks cannot have ${nblocks}`, 'ERANGE');
    }
    this.count = nblocks;
  }

  flush(): void {
    this.below.flush();
  }

  destroy(): void {}
}
