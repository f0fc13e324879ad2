import { DamageError } from '../../core/errors';
import type { Source } from '../../core/source';
import { readNodeBlock, type Inode, type NodeBlock } from './inode';
import { ADDRS_PER_NODE, isAddress } from './layout';
import { NIDS_AT } from './records';
import type { Recovery } from './roll-forward';
import type { Tables } from './tables';

/** What walking a file's tree needs of its file system. */
export interface NodeReader {
  readonly source: Source;
  readonly tables: Tables;
  readonly recovery: Recovery;
  node(nid: number, ino: number, offset?: number): NodeBlock;
}

export interface Addresses {
  kind: 'addresses';
  node: NodeBlock;
  at: number;
}

/** What a file's tree says of `count` blocks from `first`. An `index` is followed by the spans below it. */
export type TreeSpan = { first: number; count: number } & (
  Addresses | { kind: 'index'; node: NodeBlock } | { kind: 'hole' } | { kind: 'lost'; reason: string }
);

/** The levels of indirect nodes under each of an inode's five node ids. */
const DEPTHS = [0, 0, 1, 1, 2];

function nodesIn(depth: number): number {
  return depth === 0 ? 1 : 1 + ADDRS_PER_NODE * nodesIn(depth - 1);
}

/** Whether the node at `offset` in a file's tree holds node ids. */
export function isIndirect(offset: number): boolean {
  const second = 3 + nodesIn(1);
  const double = second + nodesIn(1);
  return [3, second, double].includes(offset) || (offset > double && (offset - double - 1) % nodesIn(1) === 0);
}

export function addressAt({ node, at }: Addresses, index: number): number {
  return node.bytes.readUInt32LE(at + index * 4);
}

interface Branch {
  nid: number;
  depth: number;
  offset: number;
  first: number;
}

function nodeOf(fs: NodeReader, inode: Inode, { nid, depth, offset }: Branch): NodeBlock | undefined {
  const recovered = fs.recovery.files.get(inode.id);
  const address = depth === 0 ? recovered?.direct.get(offset) : undefined;
  if (address !== undefined) return readNodeBlock(fs.source, address);
  if (nid === 0) return undefined;
  if (recovered) {
    // An fsync writes no indirect nodes, so those that are new are not on the disk.
    const entry = fs.tables.nat(nid);
    if (!isAddress(entry.block_addr) || entry.ino !== inode.id) return undefined;
  }
  return fs.node(nid, inode.id, offset);
}

function hasRecoveredBelow(fs: NodeReader, inode: Inode, { depth, offset }: Branch): boolean {
  const direct = fs.recovery.files.get(inode.id)?.direct;
  if (!direct || depth === 0) return false;
  const end = offset + nodesIn(depth);
  return [...direct.keys()].some((key) => key > offset && key < end);
}

function* below(fs: NodeReader, inode: Inode, branch: Branch): Generator<TreeSpan> {
  const { depth, offset, first } = branch;
  const count = inode.nodeAddresses * ADDRS_PER_NODE ** depth;
  let node: NodeBlock | undefined;
  try {
    node = nodeOf(fs, inode, branch);
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    return yield { kind: 'lost', first, count, reason: error.message };
  }
  if (node && depth === 0) return yield { kind: 'addresses', first, count, node, at: 0 };
  if (node) yield { kind: 'index', first, count, node };
  else if (!hasRecoveredBelow(fs, inode, branch)) return yield { kind: 'hole', first, count };
  for (let index = 0; index < ADDRS_PER_NODE; index++) {
    yield* below(fs, inode, {
      nid: node?.bytes.readUInt32LE(index * 4) ?? 0,
      depth: depth - 1,
      offset: offset + 1 + index * nodesIn(depth - 1),
      first: first + (index * count) / ADDRS_PER_NODE,
    });
  }
}

/** A file's whole tree in order, whatever its size. */
export function* spansOf(fs: NodeReader, inode: Inode): Generator<TreeSpan> {
  if (inode.isInline || inode.type === 'special') return;
  let first = inode.ownAddresses;
  let offset = 1;
  yield { kind: 'addresses', first: 0, count: first, node: inode.node, at: inode.addressesAt };
  for (const [index, depth] of DEPTHS.entries()) {
    yield* below(fs, inode, { nid: inode.node.bytes.readUInt32LE(NIDS_AT + index * 4), depth, offset, first });
    first += inode.nodeAddresses * ADDRS_PER_NODE ** depth;
    offset += nodesIn(depth);
  }
}

/** The blocks of the main area that a span points to, with their numbers in the file. */
export function* blocksOf(fs: NodeReader, span: TreeSpan): Generator<{ block: number; address: number }> {
  if (span.kind !== 'addresses') return;
  for (let index = 0; index < span.count; index++) {
    const address = addressAt(span, index);
    if (fs.tables.inMain(address)) yield { block: span.first + index, address };
  }
}
