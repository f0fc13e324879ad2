import type { StructurePath } from '../../../../shared/model';
import { DamageError } from '../../core/errors';
import type { Inode } from './filesystem';
import { lostRun, checkedRun, type MappingItem } from './block-run';
import { BlockPointer } from './records';

export const DIRECT_BLOCKS = 12;

/** The levels of indirection, from single to triple. The pointer to each follows the direct pointers in `i_block`. */
export const INDIRECT_LEVELS = [
  { key: 'ind', label: 'Indirect block' },
  { key: 'dind', label: 'Double indirect block' },
  { key: 'tind', label: 'Triple indirect block' },
] as const;

export function pointerAt(pointers: Buffer, index: number): number {
  return BlockPointer.read(pointers, index * BlockPointer.size);
}

class IndirectWalk {
  private readonly perBlock: number;
  private readonly seen = new Set<number>();

  constructor(private readonly inode: Inode) {
    this.perBlock = inode.fs.geometry.blockSize / BlockPointer.size;
  }

  *all(): Generator<MappingItem> {
    const { blockArea } = this.inode;
    yield* this.runs(blockArea, DIRECT_BLOCKS, 0);
    let logical = DIRECT_BLOCKS;
    for (const [index, { key }] of INDIRECT_LEVELS.entries()) {
      const block = pointerAt(blockArea, DIRECT_BLOCKS + index);
      if (block !== 0) yield* this.below(block, index + 1, logical, [key]);
      logical += this.perBlock ** (index + 1);
    }
  }

  private *runs(pointers: Buffer, length: number, logical: number): Generator<MappingItem> {
    for (let index = 0, count = 1; index < length; index += count, count = 1) {
      const block = pointerAt(pointers, index);
      if (block === 0) continue;
      while (index + count < length && pointerAt(pointers, index + count) === block + count) count++;
      yield checkedRun(this.inode.fs.geometry, 'data', { logical: logical + index, count, block });
    }
  }

  private *below(block: number, level: number, logical: number, path: StructurePath): Generator<MappingItem> {
    let pointers: Buffer;
    try {
      if (this.seen.has(block)) throw new DamageError(`indirect block ${block} is used twice`);
      this.seen.add(block);
      pointers = this.inode.fs.block(block);
    } catch (error) {
      yield lostRun(error, logical, this.perBlock ** level);
      return;
    }
    yield { kind: 'index', block, label: INDIRECT_LEVELS[level - 1]!.label, path };
    if (level === 1) return yield* this.runs(pointers, this.perBlock, logical);
    const span = this.perBlock ** (level - 1);
    for (let index = 0; index < this.perBlock; index++) {
      const child = pointerAt(pointers, index);
      if (child !== 0) yield* this.below(child, level - 1, logical + index * span, [...path, String(index)]);
    }
  }
}

export function walkIndirectBlocks(inode: Inode): Generator<MappingItem> {
  return new IndirectWalk(inode).all();
}
