/* Trees that no inode reaches. An indirect block is freed as it is, but has no magic, and says nothing of its store. */

import type { Link, Property, Stat } from '../../../../shared/model';
import { joinPath } from '../../../../shared/paths';
import { plural } from '../../../../shared/text';
import type { Progress } from '../../core/progress';
import { ORPHANS, type DeletedEntry } from '../api/deleted';
import type { Extent } from '../api/extent';
import type { FileNode } from '../api/node';
import type { Census } from './block-accounting';
import { levelsOf, MAX_BLOCKS, refAt } from './records';

/** A file was padded to whole blocks, but may end in a few zeros of its own, as gzip and ZIP do. */
const OWN_ZEROS = 8;

/** A block of a store, by its place in it. */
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
    private readonly census: Census,
    private readonly root: number,
    private readonly leaves: readonly Leaf[],
    private readonly size: number,
  ) {
    this.name = `tree-${root}`;
    this.id = census.layout.inodes + root;
  }

  stat(): Stat {
    return { type: 'file', size: this.size };
  }

  children(): FileNode[] {
    return [];
  }

  *extents(): Generator<Extent> {
    const { blockSize } = this.census.layout;
    let position = 0;
    for (const { index, block, span } of this.leaves) {
      const start = index * blockSize;
      const length = Math.min(span * blockSize, this.size - start);
      if (start > position) yield { kind: 'hole', start: position, length: start - position };
      if (span === 1 && isUnreached(this.census, block))
        yield { kind: 'data', start, length, offset: block * blockSize };
      else yield { kind: 'unreadable', start, length, reason: `block ${block} has been used again` };
      position = start + length;
    }
  }

  details(): Property[] {
    return [{ label: 'Root', value: `block ${this.root}, above ${plural(this.leaves.length, 'block')}` }];
  }

  definitions(): Link[] {
    return [{ ...this.census.layout.rangeOf(this.root), label: `Block ${this.root}` }];
  }
}

function isUnreached(census: Census, block: number): boolean {
  return census.roleOf(block) === 'free' || census.roleOf(block) === 'lost';
}

class Forest {
  /** The slots of each unreached block that reads as an indirect one. */
  private readonly pointers = new Map<number, number[]>();
  /** How many of them name each block. */
  private readonly parents = new Map<number, number>();
  /** Lost blocks that hold something else. */
  private readonly strays: number[] = [];

  constructor(
    private readonly census: Census,
    progress: Progress,
  ) {
    const { layout } = census;
    // What lies far behind the last known block may be no part of the volume.
    for (
      let block = layout.firstData, end = census.end;
      block < Math.min(layout.total, end + 2 * layout.refs);
      block++
    ) {
      if (block % 4096 === 0) progress(block, end, 'Looking for indirect blocks');
      if (!isUnreached(census, block)) continue;
      const bytes = layout.read(block);
      const slots = this.slotsIn(bytes, block);
      if (slots) {
        this.pointers.set(block, slots);
        for (const child of slots) if (child) this.parents.set(child, (this.parents.get(child) ?? 0) + 1);
        end = Math.max(end, block + 1);
      } else if (census.roleOf(block) === 'lost' && block <= end && bytes.some(Boolean)) this.strays.push(block);
    }
  }

  *entries(): Generator<DeletedEntry> {
    // The rest of a broken free list is lost too, and its list blocks read as indirect ones.
    const isSound = this.census.faults.length === 0;
    for (const [root, slots] of this.pointers) {
      if (this.parents.has(root) || slots.filter(Boolean).length < 2) continue;
      const inner = new Set<number>();
      const leaves = [...this.leavesOf(root, this.levelOf(root), 0, inner)];
      const all = [...inner, ...leaves.map(({ block }) => block)];
      const isLeaked = (block: number): boolean =>
        this.census.roleOf(block) === 'lost' && (this.parents.get(block) ?? 0) <= 1;
      yield this.entry(root, leaves, isSound && all.every(isLeaked));
    }
    for (const block of isSound ? this.strays : []) {
      if (!this.parents.has(block)) yield this.entry(block, [{ index: 0, block, span: 1 }], false);
    }
  }

  /** A freed tree may be only a branch of a store, or the end that was cut off one, so its layout is assumed. */
  private entry(root: number, leaves: Leaf[], leaked: boolean): DeletedEntry {
    const { census } = this;
    const { index, block, span } = leaves.at(-1)!;
    const size = (index + span) * census.layout.blockSize;
    const node = new OrphanNode(census, root, leaves, size);
    const padding = [...census.layout.read(block)].reverse().findIndex(Boolean);
    const sizes = Array.from({ length: Math.min(padding, OWN_ZEROS) }, (_, zeros) => size - padding + zeros);
    return {
      path: joinPath(ORPHANS, node.name),
      named: false,
      node,
      method: this.pointers.has(root) ? 'indirect block' : 'lost block',
      layout: leaked ? 'verified' : 'assumed',
      ...(!leaked && { alternatives: sizes.map((each) => new OrphanNode(census, root, leaves, each)) }),
    };
  }

  /** Different blocks, most of which nothing else has. */
  private slotsIn(bytes: Buffer, block: number): number[] | undefined {
    const { layout } = this.census;
    const slots: number[] = [];
    for (let slot = 0; slot < layout.refs; slot++) {
      const child = refAt(bytes, slot);
      if (child !== 0 && (child === block || layout.objection(child))) return undefined;
      slots.push(child);
    }
    const used = slots.filter(Boolean);
    const unreached = used.filter((child) => isUnreached(this.census, child));
    return new Set(used).size === used.length && unreached.length * 2 > used.length ? slots : undefined;
  }

  /** One more than its children's, if most of those that are left are indirect blocks. */
  private levelOf(block: number, most = levelsOf(MAX_BLOCKS, this.census.layout.refs)): number {
    const left = this.pointers.get(block)!.filter((child) => child && isUnreached(this.census, child));
    const indirect = left.filter((child) => this.pointers.has(child));
    return most > 1 && indirect.length * 2 > left.length ? 1 + this.levelOf(indirect[0]!, most - 1) : 1;
  }

  /** Each indirect block is entered once, and noted in `inner`. */
  private *leavesOf(block: number, level: number, index: number, inner: Set<number>): Generator<Leaf> {
    const { refs } = this.census.layout;
    const slots = level > 0 && !inner.has(block) ? this.pointers.get(block) : undefined;
    if (!slots) return yield { index, block, span: refs ** level };
    inner.add(block);
    for (const [slot, child] of slots.entries()) {
      if (child) yield* this.leavesOf(child, level - 1, index + slot * refs ** (level - 1), inner);
    }
  }
}

export function orphansOf(census: Census, progress: Progress): Iterable<DeletedEntry> {
  return new Forest(census, progress).entries();
}
