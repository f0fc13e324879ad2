import { readBuffer } from '../../../core/buffer';
import type { Source } from '../../../core/source';
import { ZERO_BLOCK } from '../file';
import { BLOCK, blocksFor, SEGMENT } from '../layout';

const SLAB = 2 * SEGMENT;
/** Enough for a commit. Any more are left to the garbage collector. */
const KEPT_SLABS = 8;

/** Blocks of a file that are not all zeros. */
export interface Staged {
  indices: number[];
  blocks: Buffer[];
}

/** The memory that file content waits in until its commit. It is used again, since fresh memory costs more than I/O. */
export class Staging {
  private readonly free: Buffer[] = [];
  private readonly full: Buffer[] = [];
  private slab: Buffer = Buffer.alloc(0);
  private used = 0;

  /** Reads at most a segment, from a whole block on. The blocks must be given to a file before the next call. */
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

  /** Call it after a commit. The open slab stays as it is, since what was read last may not be in that commit. */
  recycle(): void {
    this.free.push(...this.full.splice(0));
  }

  private nextSlab(): void {
    if (this.slab.length > 0 && this.full.length < KEPT_SLABS) this.full.push(this.slab);
    this.slab = this.free.pop() ?? readBuffer(SLAB);
    this.used = 0;
  }
}
