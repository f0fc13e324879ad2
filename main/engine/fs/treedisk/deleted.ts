/*
 * Finds trees that no inode reaches. A freed indirect block keeps its content, but has no magic and does not identify
 * its store.
 */

import type { Link, Property, Stat } from '../../../../shared/model';
import { joinPath } from '../../../../shared/paths';
import { plural } from '../../../../shared/text';
import type { Progress } from '../../core/progress';
import { ORPHANS, type DeletedEntry } from '../api/deleted';
import type { Extent } from '../api/extent';
import type { FileNode } from '../api/node';
import { buildExtents, type MappedBlocks } from '../common/extent-builder';
import type { TreediskBlockAccounting } from './block-accounting';
import { levelsOf, MAX_BLOCKS, refAt } from './records';

/** A file was padded to whole blocks, but may end in a few zeros of its own, as gzip and ZIP do. */
const OWN_ZEROS = 8;

/** A block of a store, with its index in the store. */
interface Leaf {
  index: number;
  block: number;
  /** More than 1 for an indirect block that is gone. */
  span: number;
}

class OrphanNode implements FileNode {
  readonly type = 'file';
  readonly name: string;
  readonly id: number;

  constructor(
    private readonly accounting: TreediskBlockAccounting,
    private readonly root: number,
    private readonly leaves: readonly Leaf[],
    private readonly size: number,
  ) {
    this.name = `tree-${root}`;
    this.id = accounting.layout.inodes + root;
  }

  stat(): Stat {
    return { type: 'file', size: this.size };
  }

  children(): FileNode[] {
    return [];
  }

  extents(): Iterable<Extent> {
    const { blockSize } = this.accounting.layout;
    const mappings = this.leaves.map(({ index, block, span }): MappedBlocks =>
      span === 1 && isUnreached(this.accounting, block)
        ? { kind: 'data', logical: index, count: 1, block }
        : { kind: 'lost', logical: index, count: span, reason: `block ${block} has been used again` },
    );
    return buildExtents({ size: this.size, blockSize }, mappings);
  }

  details(): Property[] {
    return [{ label: 'Root', value: `block ${this.root}, above ${plural(this.leaves.length, 'block')}` }];
  }

  definitions(): Link[] {
    return [{ ...this.accounting.layout.rangeOf(this.root), label: `Block ${this.root}` }];
  }
}

function isUnreached(accounting: TreediskBlockAccounting, block: number): boolean {
  return accounting.roleOf(block) === 'free' || accounting.roleOf(block) === 'lost';
}

class OrphanTrees {
  /** The slots of each unreached block that looks like an indirect block. */
  private readonly pointers = new Map<number, number[]>();
  /** How many of those indirect blocks point to each block. */
  private readonly parents = new Map<number, number>();
  /** Lost blocks that hold something other than pointers. */
  private readonly strays: number[] = [];

  constructor(
    private readonly accounting: TreediskBlockAccounting,
    progress: Progress,
  ) {
    const { layout } = accounting;
    // Blocks far past the last known one may not be part of the volume.
    for (
      let block = layout.firstData, end = accounting.end;
      block < Math.min(layout.total, end + 2 * layout.refs);
      block++
    ) {
      if (block % 4096 === 0) progress(block, end, 'Looking for indirect blocks');
      if (!isUnreached(accounting, block)) continue;
      const bytes = layout.read(block);
      const slots = this.slotsIn(bytes, block);
      if (slots) {
        this.pointers.set(block, slots);
        for (const child of slots) if (child) this.parents.set(child, (this.parents.get(child) ?? 0) + 1);
        end = Math.max(end, block + 1);
      } else if (accounting.roleOf(block) === 'lost' && block <= end && bytes.some(Boolean)) this.strays.push(block);
    }
  }

  *entries(): Generator<DeletedEntry> {
    // If the free list is broken, its remainder is lost too, and its list blocks look like indirect blocks.
    const isSound = this.accounting.faults.length === 0;
    for (const [root, slots] of this.pointers) {
      if (this.parents.has(root) || slots.filter(Boolean).length < 2) continue;
      const inner = new Set<number>();
      const leaves = [...this.leavesOf(root, this.levelOf(root), 0, inner)];
      const all = [...inner, ...leaves.map(({ block }) => block)];
      const isLeaked = (block: number): boolean =>
        this.accounting.roleOf(block) === 'lost' && (this.parents.get(block) ?? 0) <= 1;
      yield this.entry(root, leaves, isSound && all.every(isLeaked));
    }
    for (const block of isSound ? this.strays : []) {
      if (!this.parents.has(block)) yield this.entry(block, [{ index: 0, block, span: 1 }], false);
    }
  }

  /** A freed tree may be only a branch of a store, or the end that was cut off one, so its layout is assumed. */
  private entry(root: number, leaves: Leaf[], leaked: boolean): DeletedEntry {
    const { accounting } = this;
    const { index, block, span } = leaves.at(-1)!;
    const size = (index + span) * accounting.layout.blockSize;
    const node = new OrphanNode(accounting, root, leaves, size);
    const padding = [...accounting.layout.read(block)].reverse().findIndex(Boolean);
    const sizes = Array.from({ length: Math.min(padding, OWN_ZEROS) }, (_, zeros) => size - padding + zeros);
    return {
      path: joinPath(ORPHANS, node.name),
      named: false,
      node,
      method: this.pointers.has(root) ? 'indirect block' : 'lost block',
      layout: leaked ? 'verified' : 'assumed',
      ...(!leaked && { alternatives: sizes.map((each) => new OrphanNode(accounting, root, leaves, each)) }),
    };
  }

  /**
   * Returns a block's slots if it looks like an indirect block: its pointers are all different, and most lead to
   * unreached blocks.
   */
  private slotsIn(bytes: Buffer, block: number): number[] | undefined {
    const { layout } = this.accounting;
    const slots: number[] = [];
    for (let slot = 0; slot < layout.refs; slot++) {
      const child = refAt(bytes, slot);
      if (child !== 0 && (child === block || layout.invalidReason(child))) return undefined;
      slots.push(child);
    }
    const used = slots.filter(Boolean);
    const unreached = used.filter((child) => isUnreached(this.accounting, child));
    return new Set(used).size === used.length && unreached.length * 2 > used.length ? slots : undefined;
  }

  /**
   * Guesses a block's level. It is one more than its children's if most surviving children are indirect blocks, and
   * otherwise 1.
   */
  private levelOf(block: number, most = levelsOf(MAX_BLOCKS, this.accounting.layout.refs)): number {
    const left = this.pointers.get(block)!.filter((child) => child && isUnreached(this.accounting, child));
    const indirect = left.filter((child) => this.pointers.has(child));
    return most > 1 && indirect.length * 2 > left.length ? 1 + this.levelOf(indirect[0]!, most - 1) : 1;
  }

  /** Each indirect block is entered once, and noted in `inner`. */
  private *leavesOf(block: number, level: number, index: number, inner: Set<number>): Generator<Leaf> {
    const { refs } = this.accounting.layout;
    const slots = level > 0 && !inner.has(block) ? this.pointers.get(block) : undefined;
    if (!slots) return yield { index, block, span: refs ** level };
    inner.add(block);
    for (const [slot, child] of slots.entries()) {
      if (child) yield* this.leavesOf(child, level - 1, index + slot * refs ** (level - 1), inner);
    }
  }
}

export function orphansOf(accounting: TreediskBlockAccounting, progress: Progress): Iterable<DeletedEntry> {
  return new OrphanTrees(accounting, progress).entries();
}
