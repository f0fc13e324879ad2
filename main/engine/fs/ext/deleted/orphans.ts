import { quietly } from '../../../core/quietly';
import type { UnitRange } from '../../common/usage';
import type { FileSystem } from '../filesystem';
import { DIRECT_BLOCKS, INDIRECT_LEVELS } from '../indirect';
import { BlockPointer } from '../records';
import { append, blocksIn, type PointerBlock } from './pointer-blocks';

/** An indirect block of any level, with all that is below it. */
interface IndirectTree {
  block: number;
  level: number;
  data: UnitRange[];
  full: boolean;
}

/** A file known only by its indirect blocks. */
export interface Orphan {
  /** Its single indirect block. */
  block: number;
  /** Its blocks in order, under each guess at the direct ones, likeliest first. */
  layouts: UnitRange[][];
}

/** Puts files together from the indirect blocks that ext2 leaves in free space. */
export class Orphans {
  private readonly roots = new Map<number, IndirectTree>();
  private readonly perBlock: number;
  /** A bit for each block that a tree lists. */
  private readonly listed: Uint8Array;

  constructor(
    private readonly fs: FileSystem,
    private readonly found: Map<number, PointerBlock>,
  ) {
    this.perBlock = fs.geometry.blockSize / BlockPointer.size;
    const present = Math.min(fs.geometry.blockCount, fs.source.size / fs.geometry.blockSize);
    this.listed = new Uint8Array(found.size === 0 ? 0 : Math.ceil(present / 8));
    const taken = new Set<number>();
    for (let level: number = INDIRECT_LEVELS.length; level > 0; level--) {
      for (const candidate of found.values()) {
        const members: number[] = [];
        const tree = taken.has(candidate.block) ? undefined : this.treeAt(candidate.block, level, members);
        if (!tree || (level === 1 && !this.isConvincing(candidate))) continue;
        this.roots.set(tree.block, tree);
        for (const member of members) taken.add(member);
        for (const run of tree.data) this.list(run);
      }
    }
    for (const first of taken) this.list({ first, count: 1 });
  }

  *files(): Generator<Orphan> {
    for (const single of this.roots.values()) {
      if (single.level !== 1) continue;
      let rest = single.data;
      for (let tree = this.nextLevelTree(single); tree; tree = this.nextLevelTree(tree)) rest = rest.concat(tree.data);
      const layouts = this.directGuesses(single).map((direct) => direct.concat(rest));
      if (layouts.length > 0) yield { block: single.block, layouts };
    }
  }

  private treeAt(block: number, level: number, members: number[]): IndirectTree | undefined {
    const pointers = this.found.get(block);
    if (!pointers) return undefined;
    members.push(block);
    const full = pointers.count === this.perBlock;
    if (level === 1) return { block, level, data: pointers.runs, full };
    const data: UnitRange[] = [];
    let lastIsFull = true;
    for (const child of blocksIn(pointers.runs)) {
      const tree: IndirectTree | undefined = lastIsFull ? this.treeAt(child, level - 1, members) : undefined;
      if (!tree) return undefined;
      for (const { first, count } of tree.data) append(data, first, count);
      lastIsFull = tree.full;
    }
    return { block, level, data, full: full && lastIsFull };
  }

  /**
   * Any short list of small numbers parses as an indirect block, so this also requires what a real file has: mostly
   * contiguous blocks.
   */
  private isConvincing({ block, runs, count }: PointerBlock): boolean {
    const { first } = runs[0]!;
    return this.isFree(first) && (first === block + 1 || runs.length * 2 <= count);
  }

  /**
   * Finds the tree of the next level. Its top block was allocated after this tree's data, or else beside this tree's
   * index blocks.
   */
  private nextLevelTree({ block, level, data, full }: IndirectTree): IndirectTree | undefined {
    if (!full) return undefined;
    const { first, count } = data.at(-1)!;
    const lastIndex = level === 1 ? block : blocksIn(this.found.get(block)!.runs).at(-1)!;
    return [first + count - 1, lastIndex]
      .map((from) => this.roots.get(this.nextFree(from)))
      .find((tree) => tree?.level === level + 1);
  }

  /** The direct blocks were allocated just before the first listed block, or just before the list itself. */
  private directGuesses({ block, data }: IndirectTree): UnitRange[][] {
    const guesses = [data[0]!.first, block].map((end) => this.unlistedBefore(end));
    const distinct = new Map(guesses.map((runs) => [JSON.stringify(runs), runs]));
    return [...distinct.values()].filter((runs) => runs.length > 0);
  }

  /** The 12 free blocks before `end` that no tree lists. Empty if there are too few nearby. */
  private unlistedBefore(end: number): UnitRange[] {
    const blocks: number[] = [];
    const limit = Math.max(0, end - this.fs.geometry.sb.s_blocks_per_group);
    for (let block = end - 1; block > limit && blocks.length < DIRECT_BLOCKS; block--) {
      if (!(this.listed[block >>> 3]! & (1 << (block & 7))) && this.isFree(block)) blocks.unshift(block);
    }
    const runs: UnitRange[] = [];
    if (blocks.length === DIRECT_BLOCKS) for (const block of blocks) append(runs, block);
    return runs;
  }

  private nextFree(after: number): number {
    const limit = after + this.fs.geometry.sb.s_blocks_per_group;
    let block = after + 1;
    while (block < limit && !this.isFree(block)) block++;
    return block;
  }

  private list({ first, count }: UnitRange): void {
    for (let block = first; block < first + count; block++) this.listed[block >>> 3]! |= 1 << (block & 7);
  }

  private isFree(block: number): boolean {
    const { geometry } = this.fs;
    if (!geometry.holds(block)) return false;
    const { s_first_data_block, s_blocks_per_group } = geometry.sb;
    const index = block - s_first_data_block;
    const bitmap = quietly(() => this.fs.blockBitmap(Math.floor(index / s_blocks_per_group)));
    const bit = index % s_blocks_per_group;
    return bitmap !== undefined && !(bitmap[bit >>> 3]! & (1 << (bit & 7)));
  }
}
