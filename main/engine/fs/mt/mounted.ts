import type { ByteRange, Link, StructurePath } from '../../../../shared/model';
import { attempt, type Report } from '../../core/errors';
import { Census, type BlockClass } from './check/block-accounting';
import { pointersOf, type Inode } from './inode';
import { BLOCK, NONE } from './records';
import type { Tree } from './tree';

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
  private uses?: Uint8Array;

  constructor(
    readonly tree: Tree,
    readonly report: Report,
    private readonly verify = true,
  ) {}

  get census(): Census {
    return (this.taken ??= new Census(this.tree));
  }

  /** The census, unless that would mean reading a large volume through, or damage stops it. */
  get cheapCensus(): Census | undefined {
    return this.tree.blocks.present > SMALL ? this.taken : this.tryCensus();
  }

  /** The census to check a file against. On a large volume, it is taken only if one of the file's blocks is suspect. */
  censusFor(inode: Inode): Census | undefined {
    if (this.cheapCensus || this.hasTried || !this.verify) return this.taken;
    const suspect = attempt(this.report, 'the volume', () => this.hasSuspectBlock(inode));
    return suspect ? this.tryCensus() : undefined;
  }

  describe(block: number): string {
    if (block === 0) return 'the zero block';
    return this.census.claimants(block).join(', and also ') || 'lost: neither free nor in a file';
  }

  private tryCensus(): Census | undefined {
    if (this.hasTried) return this.taken;
    this.hasTried = true;
    return attempt(this.report, 'the volume', () => this.census);
  }

  /** A block is suspect if two pointers name it, or if it starts as a block on the free list does. */
  private hasSuspectBlock(inode: Inode): boolean {
    const { blocks } = this.tree;
    const uses = (this.uses ??= this.countUses());
    const isLink = (word: number): boolean => word === NONE || blocks.has(word);
    return this.blocksOf(inode).some((block) => uses[block]! > 1 || isLink(blocks.firstWord(block)));
  }

  /** How many pointers name each block, counted up to 2. */
  private countUses(): Uint8Array {
    const uses = new Uint8Array(this.tree.blocks.present);
    const seen = new Set<number>();
    for (const { inode } of this.tree.walk()) {
      if (!inode || seen.has(inode.block)) continue;
      seen.add(inode.block);
      for (const block of this.blocksOf(inode)) uses[block] = Math.min(2, uses[block]! + 1);
    }
    return uses;
  }

  private blocksOf(inode: Inode): number[] {
    const pointed = pointersOf(this.tree.map(inode)).map(({ block }) => block);
    return [inode.block, ...pointed].filter((block) => this.tree.blocks.has(block));
  }
}
