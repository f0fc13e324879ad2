import { DamageError } from '../../core/errors';
import { lastAtOrBefore } from '../../core/ranges';
import { u64 } from '../../core/struct';
import { partOf, type Device, type Placed } from './device';
import { DirectMap, Inode, NodeHeader } from './records';

const MAX_LEVEL = 13;
const WORD = u64();

/** Turns a pointer into a block of the volume, or throws DamageError. */
export type Translate = (pointer: number) => number;

/** The pointers of a node at level 1 lead to data. */
export class TreeNode {
  readonly level: number;
  readonly count: number;
  readonly keysAt: number;
  readonly pointersAt: number;

  constructor(
    readonly placed: Placed,
    level?: number,
  ) {
    const { bytes, offset } = placed;
    // A node in a block of its own has 8 more bytes of padding than the root in an inode.
    this.keysAt = level === undefined ? NodeHeader.size : 2 * NodeHeader.size;
    const capacity = Math.floor((bytes.length - this.keysAt) / 16);
    this.pointersAt = this.keysAt + 8 * capacity;
    this.level = NodeHeader.fields.bn_level.get(bytes);
    this.count = NodeHeader.fields.bn_nchildren.get(bytes);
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

  /** The child that would hold `key`, or -1. */
  find(key: number): number {
    return this.count > 0 && this.key(0) <= key ? lastAtOrBefore(this.count, (index) => this.key(index), key) : -1;
  }
}

/** A data block's pointer, or the keys before `end` that damage hides. */
export type Mapping = { key: number; pointer: number } | { key: number; end: number; error: DamageError };

/** Hears of each node outside the inode before its mappings come, with the keys that lie below it. */
export type NodeListener = (node: TreeNode, key: number, end: number) => void;

/** Where a file's blocks are: six direct pointers, or a B-tree whose root is in the inode. */
export class BlockMap {
  readonly placed: Placed;
  readonly isTree: boolean;

  constructor(
    readonly device: Device,
    readonly inode: Placed,
    readonly translate: Translate,
  ) {
    this.placed = partOf(inode, Inode.fields.i_bmap.offset, Inode.fields.i_bmap.size);
    this.isTree = (this.placed.bytes[0]! & 1) !== 0;
  }

  root(): TreeNode {
    return new TreeNode(this.placed);
  }

  child(parent: TreeNode, index: number): TreeNode {
    const node = new TreeNode(this.device.block(this.translate(parent.pointer(index))), parent.level - 1);
    if (node.key(0) >= parent.key(index)) return node;
    throw new DamageError('a B-tree node does not belong to its parent', undefined, node.placed.offset);
  }

  /** The nodes from the root towards `key`. */
  trail(key: number): TreeNode[] {
    if (!this.isTree) return [];
    let node = this.root();
    const nodes = [node];
    while (node.level > 1 && node.find(key) >= 0) nodes.push((node = this.child(node, node.find(key))));
    return nodes;
  }

  /** Undefined for a hole. */
  address(key: number): number | undefined {
    const leaf = this.trail(key).at(-1);
    if (!leaf) {
      const pointer = this.direct()[key];
      return pointer ? this.translate(pointer) : undefined;
    }
    const index = leaf.find(key);
    return index >= 0 && leaf.key(index) === key ? this.translate(leaf.pointer(index)) : undefined;
  }

  block(key: number): Placed | undefined {
    const address = this.address(key);
    return address === undefined ? undefined : this.device.block(address);
  }

  /** -1 if the file has no blocks. */
  lastKey(): number {
    const leaf = this.trail(Infinity).at(-1);
    if (!leaf) return this.direct().reduce((last, pointer, key) => (pointer ? key : last), -1);
    return leaf.count > 0 ? leaf.key(leaf.count - 1) : -1;
  }

  /** In the order of their keys. A lost node hides only what is below it. */
  *mappings(onNode?: NodeListener): Generator<Mapping> {
    if (this.isTree) return yield* this.below(this.root(), Infinity, onNode);
    for (const [key, pointer] of this.direct().entries()) if (pointer) yield { key, pointer };
  }

  /** Every node outside the inode, with the indexes that lead to it. */
  *nodes(parent?: TreeNode, path: number[] = []): Generator<{ node: TreeNode; path: number[] }> {
    if (!this.isTree) return;
    parent ??= this.root();
    for (let index = 0; parent.level > 1 && index < parent.count; index++) {
      const node = this.child(parent, index);
      checkOrder(node, index + 1 < parent.count ? parent.key(index + 1) : Infinity);
      yield { node, path: [...path, index] };
      yield* this.nodes(node, [...path, index]);
    }
  }

  private direct(): number[] {
    return DirectMap.fields.ptrs.get(this.placed.bytes);
  }

  private *below(node: TreeNode, limit: number, onNode?: NodeListener): Generator<Mapping> {
    checkOrder(node, limit);
    for (let index = 0; index < node.count; index++) {
      const key = node.key(index);
      if (node.level === 1) {
        yield { key, pointer: node.pointer(index) };
        continue;
      }
      const end = index + 1 < node.count ? node.key(index + 1) : limit;
      try {
        const child = this.child(node, index);
        onNode?.(child, key, end);
        yield* this.below(child, end, onNode);
      } catch (error) {
        if (!(error instanceof DamageError)) throw error;
        yield { key, end, error };
      }
    }
  }
}

/** Keys that rise, within the parent's bounds, also keep a walk from reaching any node twice. */
function checkOrder(node: TreeNode, limit: number): void {
  for (let index = 0; index < node.count; index++) {
    if (node.key(index) < (index + 1 < node.count ? node.key(index + 1) : limit)) continue;
    throw new DamageError('a B-tree node has its keys out of order', undefined, node.placed.offset);
  }
}
