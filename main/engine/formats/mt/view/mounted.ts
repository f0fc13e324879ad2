import type { ByteRange, Link, StructurePath } from '../../../../../shared/model';
import { attempt, type Report } from '../../../errors';
import { Census, type BlockClass } from '../check/census';
import { BLOCK } from '../records';
import type { Tree } from '../tree';

/** Up to 64 MiB, the free list is walked without being asked for. */
const SMALL = 131_072;

export const CLASS_NAMES: Record<BlockClass, string> = {
  free: 'Free',
  data: 'Data',
  inode: 'Inode',
  zero: 'Zero block',
  indirect: 'Indirect',
  directory: 'Directory',
  lost: 'Lost',
  contested: 'Claimed twice',
};

export const rangeOf = (block: number, count = 1): ByteRange => ({ offset: block * BLOCK, length: count * BLOCK });

export const pathOf = (block: number): StructurePath => (block === 0 ? ['zero'] : ['blocks', String(block)]);

export const linkTo = (block: number, label = `Block ${block}`): Link => ({
  ...rangeOf(block),
  label,
  structure: pathOf(block),
});

/** What the views of one volume share. */
export class Mounted {
  private taken?: Census;
  private hasTried = false;

  constructor(
    readonly tree: Tree,
    readonly report: Report,
  ) {}

  get census(): Census {
    return (this.taken ??= new Census(this.tree));
  }

  /** The census, unless that would mean reading a large volume through, or damage stops it. */
  get cheapCensus(): Census | undefined {
    if (this.hasTried || this.tree.blocks.present > SMALL) return this.taken;
    this.hasTried = true;
    return attempt(this.report, 'the volume', () => this.census);
  }

  describe(block: number): string {
    if (block === 0) return 'the zero block';
    return this.census.claimants(block).join(', and also ') || 'lost: neither free nor in a file';
  }
}
