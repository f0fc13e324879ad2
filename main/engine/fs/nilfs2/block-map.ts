import { BTree, compareNumbers, type BTreeFormat, type BTreeNode, type BTreeStep } from '../../core/btree';
import { DamageError } from '../../core/errors';
import { u64 } from '../../core/struct';
import { partOf, type SegmentDevice, type StoredRecord } from './device';
import { DirectMap, Inode, NodeHeader } from './records';

const MAX_LEVEL = 13;
const WORD = u64();

/** Turns a pointer into a block of the volume, or throws DamageError. */
export type Translate = (pointer: number) => number;

/** The pointers of a node at level 1 lead to data. */
export class TreeNode implements BTreeNode<number> {
  readonly level: number;
  readonly count: number;
  readonly isLeaf: boolean;
  readonly keysAt: number;
  readonly pointersAt: number;

  constructor(
    readonly placed: StoredRecord,
    level?: number,
  ) {
    const { bytes, offset } = placed;
    // A node in a block of its own has 8 more bytes of padding than the root in an inode.
    this.keysAt = level === undefined ? NodeHeader.size : 2 * NodeHeader.size;
    const capacity = Math.floor((bytes.length - this.keysAt) / 16);
    this.pointersAt = this.keysAt + 8 * capacity;
    this.level = NodeHeader.fields.bn_level.get(bytes);
    this.count = NodeHeader.fields.bn_nchildren.get(bytes);
    this.isLeaf = this.level === 1;
    const fits = level === undefined ? this.level >= 1 && this.level <= MAX_LEVEL : this.level === level;
    if (!fits || this.count > capacity || (this.count === 0 && (level !== undefined || this.level > 1))) {
      throw new DamageError('a B-tree node has an impossible level or size', undefined, offset);
    }
  }

  key(index: number): number {
    return WORD.read(this.placed.bytes, this.keysAt + 8 * index);
  }

  pointer(index: number): number {
    return WORD.read(this.placed.bytes, this.pointersAt + 8 * index);
  }
}

/** A data block's pointer, or the keys before `end` that damage hides. */
export type Mapping = { key: number; pointer: number } | { key: number; end: number; error: DamageError };

/** Where a file's blocks are: six direct pointers, or a B-tree whose root is in the inode. */
export class BlockMap {
  readonly placed: StoredRecord;
  readonly isTree: boolean;
  private opened?: BTree<number, TreeNode>;

  constructor(
    readonly device: SegmentDevice,
    readonly inode: StoredRecord,
    readonly translate: Translate,
  ) {
    this.placed = partOf(inode, Inode.fields.i_bmap.offset, Inode.fields.i_bmap.size);
    this.isTree = (this.placed.bytes[0]! & 1) !== 0;
  }

  /** Only for a map that is a tree. Throws DamageError if its root is bad. */
  get tree(): BTree<number, TreeNode> {
    if (this.opened) return this.opened;
    const format: BTreeFormat<number, TreeNode> = {
      maxDepth: MAX_LEVEL,
      compare: compareNumbers,
      child: (parent, index) => this.child(parent, index),
      damage: (node, what) => new DamageError(`a B-tree node ${what}`, undefined, node.placed.offset),
    };
    return (this.opened = new BTree(format, new TreeNode(this.placed)));
  }

  child(parent: TreeNode, index: number): TreeNode {
    return new TreeNode(this.device.block(this.translate(parent.pointer(index))), parent.level - 1);
  }

  /** The nodes from the root towards `key`. */
  path(key: number): TreeNode[] {
    return this.isTree ? this.tree.path(key) : [];
  }

  /** The volume's block that holds block `key` of the file. Undefined for a hole. */
  address(key: number): number | undefined {
    if (this.isTree) {
      const found = this.tree.find(key);
      return found && this.translate(found.node.pointer(found.index));
    }
    const pointer = this.direct()[key];
    return pointer ? this.translate(pointer) : undefined;
  }

  block(key: number): StoredRecord | undefined {
    const address = this.address(key);
    return address === undefined ? undefined : this.device.block(address);
  }

  /** The number of the file's last block, or -1 if it has none. */
  lastKey(): number {
    const leaf = this.path(Infinity).at(-1);
    if (!leaf) return this.direct().reduce((last, pointer, key) => (pointer ? key : last), -1);
    return leaf.count > 0 ? leaf.key(leaf.count - 1) : -1;
  }

  /** The file's mappings in the order of their keys. A lost node hides only what is below it. */
  *mappings(): Generator<Mapping> {
    if (!this.isTree) {
      for (const [key, pointer] of this.direct().entries()) if (pointer) yield { key, pointer };
      return;
    }
    for (const step of this.tree.walk()) if (step.kind !== 'node') yield mappingOf(step);
  }

  /** Every node outside the inode, with the indexes that lead to it. Throws DamageError at the first bad one. */
  *nodes(): Generator<{ node: TreeNode; path: number[] }> {
    for (const step of this.isTree ? this.tree.walk() : []) {
      if (step.kind === 'damage') throw step.error;
      if (step.kind === 'node') yield step;
    }
  }

  private direct(): number[] {
    return DirectMap.fields.ptrs.get(this.placed.bytes);
  }
}

export function mappingOf(step: Exclude<BTreeStep<number, TreeNode>, { kind: 'node' }>): Mapping {
  if (step.kind === 'damage') return { key: step.from ?? 0, end: step.to ?? Infinity, error: step.error };
  return { key: step.node.key(step.index), pointer: step.node.pointer(step.index) };
}
