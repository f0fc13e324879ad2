import { FreeBlock, ZeroBlock } from '../records';
import { get, put, type Io } from './io';

const HEAD = ZeroBlock.fields.free_list_head;

/** The zero block, kept in memory, and the free list that starts from it. */
export class BlockAllocator {
  constructor(
    readonly zero: Buffer,
    public free: number,
  ) {}

  /** Takes a block off the free list. The caller has checked that one is free, and calls `save` afterwards. */
  *allocate(): Io<number> {
    const block = HEAD.get(this.zero);
    HEAD.set(this.zero, 0, FreeBlock.read(yield* get(block)).next);
    this.free--;
    return block;
  }

  /**
   * Frees blocks from last to first, so that they are allocated in order again. Only their links are overwritten, so
   * that the rest can be recovered.
   */
  *release(blocks: readonly number[]): Io {
    for (const block of [...blocks].reverse()) {
      const bytes = yield* get(block);
      FreeBlock.write(bytes, 0, { next: HEAD.get(this.zero) });
      yield* put(block, bytes);
      HEAD.set(this.zero, 0, block);
      this.free++;
    }
    if (blocks.length > 0) yield* this.save();
  }

  save(): Io {
    return put(0, this.zero);
  }
}
