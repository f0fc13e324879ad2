import { DamageError } from './errors';

/*
 * The descent of an on-disk B-tree, with its checks for loops, depth and order. A format says how to read one node.
 *
 * Entry `i` of a leaf is a record. Entry `i` of a branch points to the child that holds the keys from `key(i)` up to,
 * but not including, `key(i + 1)`.
 */

export type BTreePointer = number | bigint;

export interface BTreeNode<Key> {
  /** The number of entries. The format must have checked that they fit in the node. */
  readonly count: number;
  readonly isLeaf: boolean;
  /** The node's height, if the format stores it. A child's must be one less than its parent's. */
  readonly level?: number;
  /** Undefined for the first entry of a branch that stores no key there. Its child then has the branch's lower bound. */
  key(index: number): Key | undefined;
  /** The last key that a record covers, in leaves whose records are ranges, such as extents. */
  lastKey?(index: number): Key;
  /** The address of a branch's child. */
  pointer(index: number): BTreePointer;
}

export interface BTreeFormat<Key, Node extends BTreeNode<Key>> {
  /** The most levels that may lie below the root. */
  readonly maxDepth: number;
  /** Equal keys may follow each other, even across nodes, as hashes do. */
  readonly duplicateKeys?: boolean;
  /** Each keyed entry of a branch is also a record, which comes before that entry's child. */
  readonly recordsInBranches?: boolean;
  /** Turns the order checks off, for trees whose records are valid wherever they are found. */
  readonly ignoreOrder?: boolean;
  compare(a: Key, b: Key): number;
  /** Reads the child that entry `index` of `parent` points to. Throws DamageError if it is not a valid node. */
  child(parent: Node, index: number): Node;
  /** Makes the error for a failed check. `what` is a predicate, such as "has its keys out of order". */
  damage(node: Node, what: string): DamageError;
}

/** The keys that a subtree may hold: from `from` up to, but not including, `to`. A missing bound is open. */
export interface BTreeBounds<Key> {
  from?: Key;
  to?: Key;
}

export interface BTreeRecord<Node> {
  node: Node;
  index: number;
}

export type BTreeStep<Key, Node> =
  | ({ kind: 'record' } & BTreeRecord<Node>)
  /** A node below the root, before its records. `path` holds the indexes of the entries that lead to it. */
  | ({ kind: 'node'; node: Node; path: number[] } & BTreeBounds<Key>)
  /** A subtree that cannot be read. The walk goes on after it. */
  | ({ kind: 'damage'; error: DamageError } & BTreeBounds<Key>);

/** The keys from `first` to `last`, both included. A missing end is open. */
export interface KeyRange<Key> {
  first?: Key;
  last?: Key;
}

/** Compares numbers or bigints. */
export function compareNumbers<Key extends number | bigint>(a: Key, b: Key): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** A node together with the bounds that its ancestors give it. */
interface Subtree<Key, Node> extends BTreeBounds<Key> {
  node: Node;
}

export class BTree<Key, Node extends BTreeNode<Key>> {
  constructor(
    private readonly format: BTreeFormat<Key, Node>,
    readonly root: Node,
  ) {}

  /** The nodes from the root towards `key`. The last one is a leaf, unless `key` precedes all of a branch's keys. */
  path(key: Key): Node[] {
    return this.descend(key).map(({ node }) => node);
  }

  /**
   * The record that has or covers `key`, in a tree that keeps its records in leaves. Throws DamageError if damage may
   * hide it. A hit costs one binary search a level. A miss is believed only after the nodes' order has been checked.
   */
  find(key: Key): BTreeRecord<Node> | undefined {
    const subtrees = this.descend(key);
    const { node } = subtrees.at(-1)!;
    const index = node.isLeaf ? this.search(node, key) : -1;
    if (index >= 0 && this.format.compare(this.lastKeyOf(node, index)!, key) >= 0) return { node, index };
    for (const subtree of subtrees) this.checkOrder(subtree);
    return undefined;
  }

  /** The records in `range`, in order. Throws DamageError at the first subtree that cannot be read. */
  *records(range: KeyRange<Key> = {}): Generator<BTreeRecord<Node>> {
    for (const step of this.walk(range)) {
      if (step.kind === 'damage') throw step.error;
      if (step.kind === 'record') yield step;
    }
  }

  /** The records in `range`, in order, with the nodes that hold them. A damaged node hides only what is below it. */
  *walk(range: KeyRange<Key> = {}): Generator<BTreeStep<Key, Node>> {
    const root = { node: this.root };
    try {
      this.checkOrder(root);
    } catch (error) {
      yield damageStep(error, {});
      return;
    }
    yield* this.walkBelow(root, [], range, new Set());
  }

  private *walkBelow(
    parent: Subtree<Key, Node>,
    path: number[],
    range: KeyRange<Key>,
    visited: Set<BTreePointer>,
  ): Generator<BTreeStep<Key, Node>> {
    const { format } = this;
    const { node } = parent;
    const { first, last } = range;
    for (let index = 0; index < node.count; index++) {
      const key = node.key(index);
      if (key !== undefined && last !== undefined && format.compare(key, last) > 0) return;
      if (key !== undefined && (node.isLeaf || format.recordsInBranches)) {
        const inRange = first === undefined || format.compare(this.lastKeyOf(node, index)!, first) >= 0;
        if (inRange) yield { kind: 'record', node, index };
      }
      if (node.isLeaf) continue;
      const bounds = childBounds(parent, index);
      if (first !== undefined && bounds.to !== undefined && !this.precedes(first, bounds.to)) continue;
      let child: Subtree<Key, Node>;
      try {
        const pointer = node.pointer(index);
        if (visited.has(pointer)) throw format.damage(node, 'loops, or points to one node twice');
        child = { node: this.readChild(node, index, path.length + 1), ...bounds };
        this.checkOrder(child);
        visited.add(pointer);
      } catch (error) {
        yield damageStep(error, bounds);
        continue;
      }
      const childPath = [...path, index];
      yield { kind: 'node', path: childPath, ...child };
      yield* this.walkBelow(child, childPath, range, visited);
    }
  }

  /** Follows one path down. The limit on depth ends a loop. */
  private descend(key: Key): Subtree<Key, Node>[] {
    let parent: Subtree<Key, Node> = { node: this.root };
    const subtrees = [parent];
    while (!parent.node.isLeaf) {
      const index = this.search(parent.node, key);
      if (index < 0) break;
      const { from, to } = childBounds(parent, index);
      parent = { node: this.readChild(parent.node, index, subtrees.length), from, to };
      this.checkLowerBound(parent);
      subtrees.push(parent);
    }
    return subtrees;
  }

  /** The index of the last entry whose key is at most `key`, or -1. */
  private search(node: Node, key: Key): number {
    let low = 0;
    let high = node.count;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const found = node.key(middle);
      if (found === undefined || this.format.compare(found, key) <= 0) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  private readChild(parent: Node, index: number, depth: number): Node {
    const { format } = this;
    if (depth > format.maxDepth) throw format.damage(parent, `is more than ${format.maxDepth} levels deep`);
    const child = format.child(parent, index);
    if (parent.level !== undefined && child.level !== parent.level - 1)
      throw format.damage(child, 'has the wrong depth');
    return child;
  }

  private checkLowerBound({ node, from }: Subtree<Key, Node>): void {
    if (this.format.ignoreOrder || from === undefined || node.count === 0) return;
    const key = node.key(0);
    if (key !== undefined && this.format.compare(key, from) < 0) throw this.format.damage(node, OUT_OF_BOUNDS);
  }

  private checkOrder(subtree: Subtree<Key, Node>): void {
    const { format } = this;
    if (format.ignoreOrder) return;
    this.checkLowerBound(subtree);
    const { node, from, to } = subtree;
    let previous = node.count > 0 && node.key(0) === undefined ? from : undefined;
    for (let index = 0; index < node.count; index++) {
      const key = node.key(index);
      if (key === undefined) continue;
      if (previous !== undefined && !this.precedes(previous, key))
        throw format.damage(node, 'has its keys out of order');
      previous = node.isLeaf && node.lastKey ? node.lastKey(index) : key;
    }
    if (previous !== undefined && to !== undefined && !this.precedes(previous, to))
      throw format.damage(node, OUT_OF_BOUNDS);
  }

  /** Whether key `a` may come before key `b` in this tree. */
  private precedes(a: Key, b: Key): boolean {
    const order = this.format.compare(a, b);
    return order < 0 || (order === 0 && this.format.duplicateKeys === true);
  }

  private lastKeyOf(node: Node, index: number): Key | undefined {
    return node.isLeaf && node.lastKey ? node.lastKey(index) : node.key(index);
  }
}

const OUT_OF_BOUNDS = 'has keys outside the range that its parent gives it';

function childBounds<Key>({ node, from, to }: Subtree<Key, BTreeNode<Key>>, index: number): BTreeBounds<Key> {
  const isLast = index + 1 === node.count;
  return { from: node.key(index) ?? from, to: isLast ? to : (node.key(index + 1) ?? to) };
}

/** Any error that is not damage is thrown on. */
function damageStep<Key>(error: unknown, bounds: BTreeBounds<Key>): BTreeStep<Key, never> {
  if (!(error instanceof DamageError)) throw error;
  return { kind: 'damage', error, ...bounds };
}
