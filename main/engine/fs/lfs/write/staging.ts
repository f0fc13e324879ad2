import { readBuffer } from '../../../core/buffer';
import type { Source } from '../../../core/source';
import { ZERO_BLOCK } from '../file';
import { BLOCK, blocksFor, SEGMENT } from '../layout';

const SLAB = 2 * SEGMENT;
/** The number of slabs kept for reuse, which is enough for a commit. Any more are left to the garbage collector. */
const KEPT_SLABS = 8;

/** Blocks of a file that are not all zeros. */
export interface Staged {
  indices: number[];
  blocks: Buffer[];
}

/** Holds file content until its commit. The memory is reused, since allocating it afresh costs more than the I/O. */
export class Staging {
  private readonly free: Buffer[] = [];
  private readonly full: Buffer[] = [];
  private slab: Buffer = Buffer.alloc(0);
  private used = 0;

  /**
   * Reads at most a segment of content, starting at a block boundary. The blocks must be given to a file before the
   * next call.
   */
  read(content: Source, position: number, length: number): Staged {
    const size = blocksFor(length) * BLOCK;
    if (this.used + size > this.slab.length) this.nextSlab();
    const { slab, used: start } = this;
    content.readInto(position, slab.subarray(start, start + length));
    slab.fill(0, start + length, start + size);
    const staged: Staged = { indices: [], blocks: [] };
    for (let at = start; at < start + size; at += BLOCK) {
      if ((slab[at]! | slab[at + 1]!) === 0 && ZERO_BLOCK.compare(slab, at, at + BLOCK) === 0) continue;
      staged.indices.push((position + at - start) / BLOCK);
      staged.blocks.push(slab.subarray(at, (this.used = at + BLOCK)));
    }
    return staged;
  }

  /**
   * Makes the full slabs reusable. Call it after a commit. The current slab is kept, since what was read last may not
   * be in that commit.
   */
  recycle(): void {
    this.free.push(...this.full.splice(0));
  }

  private nextSlab(): void {
    if (this.slab.length > 0 && this.full.length < KEPT_SLABS) this.full.push(this.slab);
    this.slab = this.free.pop() ?? readBuffer(SLAB);
    this.used = 0;
  }
}
