import type { ByteRange, Link, StructurePath } from '../../../../shared/model';
import { attempt, type Report } from '../../core/errors';
import { MtBlockAccounting, type BlockClass } from './check/block-accounting';
import { pointersOf, type Inode } from './inode';
import { BLOCK, NONE } from './records';
import type { MtTree } from './tree';

/** On volumes of up to this many blocks (64 MiB), the free list is walked even when nothing needs it. */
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

/** The state that a volume's nodes, structures and map share. */
export class MtMount {
  private computed?: MtBlockAccounting;
  private hasTried = false;
  private uses?: Uint8Array;

  constructor(
    readonly tree: MtTree,
    readonly report: Report,
    private readonly verify = true,
  ) {}

  get accounting(): MtBlockAccounting {
    return (this.computed ??= new MtBlockAccounting(this.tree));
  }

  /** The block accounting, unless computing it would mean reading a large volume through, or damage prevents it. */
  get cheapAccounting(): MtBlockAccounting | undefined {
    return this.tree.blocks.present > SMALL ? this.computed : this.tryAccounting();
  }

  /**
   * Returns the block accounting to check a file against. On a large volume, it is computed only if one of the file's
   * blocks is suspect.
   */
  accountingFor(inode: Inode): MtBlockAccounting | undefined {
    if (this.cheapAccounting || this.hasTried || !this.verify) return this.computed;
    const suspect = attempt(this.report, 'the volume', () => this.hasSuspectBlock(inode));
    return suspect ? this.tryAccounting() : undefined;
  }

  describe(block: number): string {
    if (block === 0) return 'the zero block';
    return this.accounting.claimants(block).join(', and also ') || 'lost: neither free nor in a file';
  }

  private tryAccounting(): MtBlockAccounting | undefined {
    if (this.hasTried) return this.computed;
    this.hasTried = true;
    return attempt(this.report, 'the volume', () => this.accounting);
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
