import { BTree, type BTreeFormat, type BTreeNode } from '../../core/btree';
import { damage, DamageError, problemOf } from '../../core/errors';
import { isPowerOfTwo } from '../../layers/partition/dos-boot';
import type { MftFile } from './file';
import { applyFixups, STRIDE } from './fixups';
import { partOf, type LocatedBytes } from './located-bytes';
import { parseName, type Name } from './record';
import {
  ENTRY,
  FileName,
  IndexBlock,
  IndexChild,
  IndexEntryHeader,
  IndexHeader,
  IndexRoot,
  TYPE,
  type Reference,
} from './records';
import type { Stream } from './stream';

export const NAME_INDEX = '$I30';
const MAX_BLOCK = 65536;
const MAX_HEIGHT = 64;

export interface IndexEntry extends LocatedBytes {
  /** The number of its index block, or undefined in the root. */
  block?: number;
  /** Its place in that node. */
  index: number;
  file: Reference;
  /** Missing in the entry that ends a node. */
  key?: Buffer;
  /** The block that holds the keys before this one. */
  childVcn?: number;
}

export type NamedEntry = IndexEntry & { named: Name };

/** The entries of a node whose index header is at `headerAt`. */
export function* nodeEntries(node: LocatedBytes, headerAt: number, block?: number): Generator<IndexEntry> {
  const header = IndexHeader.read(node.bytes, headerAt);
  const end = Math.min(node.bytes.length, headerAt + header.index_length);
  for (let at = headerAt + header.entries_offset, index = 0; at < end; index++) {
    const { indexed_file: file, length, key_length, flags } = IndexEntryHeader.read(node.bytes, at);
    const keyEnd = IndexEntryHeader.size + (flags & ENTRY.end ? 0 : key_length);
    if (length < keyEnd + (flags & ENTRY.node ? IndexChild.size : 0) || at + length > end) {
      throw new DamageError(`an index entry claims ${length} bytes`, undefined, node.offsetOf(at));
    }
    const { bytes, offsetOf } = partOf(node, at, length);
    const childVcn = flags & ENTRY.node ? IndexChild.read(bytes, length - IndexChild.size).child_vcn : undefined;
    const key = flags & ENTRY.end ? undefined : bytes.subarray(IndexEntryHeader.size, keyEnd);
    yield { bytes, offsetOf, block, index, file, key, childVcn };
    if (!key) return;
    at += length;
  }
  throw new DamageError('an index node has no last entry', undefined, node.offsetOf(0));
}

/** Orders names as an index does: by their code units in upper case. */
export function collate(upCase: Buffer, a: string, b: string): number {
  for (let at = 0; at < a.length && at < b.length; at++) {
    const difference = upCase.readUInt16LE(2 * a.charCodeAt(at)) - upCase.readUInt16LE(2 * b.charCodeAt(at));
    if (difference !== 0) return difference;
  }
  return a.length - b.length;
}

/** The name in a key, without the cost of decoding its other fields. Undefined if the name is cut short. */
function nameIn(key: Buffer): string | undefined {
  const end = FileName.size + 2 * (key[FileName.fields.file_name_length.offset] ?? 0);
  return end <= key.length ? key.toString('utf16le', FileName.size, end) : undefined;
}

/**
 * A node of a folder's index. On disk, an entry's child holds the names before that entry's own. BTree expects a child
 * to follow its key, so child `i` is paired with the name of entry `i - 1`.
 */
class IndexNode implements BTreeNode<string> {
  readonly entries: IndexEntry[] = [];
  readonly count: number;
  readonly isLeaf: boolean;
  /** Why the entries end early, if they do. */
  readonly error?: DamageError;
  private readonly names: (string | undefined)[] = [undefined];

  constructor(
    private readonly index: Index,
    entries: Iterable<IndexEntry>,
  ) {
    try {
      for (const entry of entries) {
        this.entries.push(entry);
        if (entry.key) this.names.push(nameIn(entry.key));
      }
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      this.error = error;
    }
    this.count = this.names.length;
    this.isLeaf = this.entries.every(({ childVcn }) => childVcn === undefined);
  }

  get hasBadName(): boolean {
    return this.names.includes(undefined, 1);
  }

  key(index: number): string | undefined {
    return this.names[index];
  }

  pointer(index: number): number {
    const entry = this.entries[index];
    if (entry?.childVcn !== undefined) return this.index.blockAt(entry.childVcn);
    throw entry ? new DamageError('an index entry has lost its child', undefined, entry.offsetOf(0)) : this.error!;
  }
}

/** A B-tree index: a folder's names, or one of the other indexes that metafiles keep. */
export class Index {
  readonly root: Stream;
  readonly blockSize: number;
  private readonly top: LocatedBytes;

  constructor(
    private readonly file: MftFile,
    private readonly name = NAME_INDEX,
  ) {
    this.root = file.require(TYPE.indexRoot, name);
    this.top = this.root.whole(MAX_BLOCK);
    this.blockSize = IndexRoot.read(this.top.bytes).index_block_size;
  }

  get allocation(): Stream {
    if (!isPowerOfTwo(this.blockSize, STRIDE, MAX_BLOCK))
      throw new DamageError(`its index claims blocks of ${this.blockSize} bytes`);
    return this.file.require(TYPE.indexAllocation, this.name);
  }

  get blockCount(): number {
    return this.allocation.countOf(this.blockSize);
  }

  /** Blocks smaller than a cluster are addressed in units of 512 bytes. */
  blockAt(vcn: number): number {
    const { clusterSize } = this.root.device.geometry;
    return (vcn * (this.blockSize < clusterSize ? STRIDE : clusterSize)) / this.blockSize;
  }

  /** A block's bytes as stored, before the fixups. */
  raw(number: number): LocatedBytes {
    return this.allocation.read(number * this.blockSize, this.blockSize);
  }

  block(number: number): LocatedBytes {
    const stored = this.raw(number);
    const refusal = (why: string): DamageError => new DamageError(why, `index block ${number}`, stored.offsetOf(0));
    const placed = applyFixups(stored, 'INDX');
    if (typeof placed === 'string') throw refusal(placed);
    if (this.blockAt(IndexBlock.fields.index_block_vcn.get(placed.bytes)) !== number)
      throw refusal('it belongs elsewhere');
    return placed;
  }

  entries(block?: number): Generator<IndexEntry> {
    return this.entriesIn(block === undefined ? undefined : this.block(block), block);
  }

  /**
   * The names in order. With `only`, just those that equal its name when both are in upper case. Damaged nodes are
   * reported at `where`, and the walk goes on after them.
   */
  *names(where: string, only?: { name: string; upCase: Buffer }): Generator<NamedEntry> {
    const { report } = this.root.device;
    const format: BTreeFormat<string, IndexNode> = {
      maxDepth: MAX_HEIGHT,
      duplicateKeys: true,
      recordsInBranches: true,
      // A name that is out of order still names a file, so it is listed. Keys are compared only to search.
      ignoreOrder: true,
      compare: (a, b) => collate(only!.upCase, a, b),
      child: (parent, index) => this.readNode(where, parent.pointer(index)),
      damage: (_, what) => new DamageError(`its index ${what}`),
    };
    for (const step of new BTree(format, this.readNode(where)).walk({ first: only?.name, last: only?.name })) {
      if (step.kind === 'damage') report(problemOf(step.error, where));
      if (step.kind !== 'record') continue;
      const entry = step.node.entries[step.index - 1]!;
      yield Object.assign(entry, { named: parseName(entry.key!) });
    }
  }

  private entriesIn(node?: LocatedBytes, block?: number): Generator<IndexEntry> {
    return node
      ? nodeEntries(node, IndexBlock.fields.index.offset, block)
      : nodeEntries(this.top, IndexRoot.fields.index.offset);
  }

  private readNode(where: string, block?: number): IndexNode {
    const { report } = this.root.device;
    const stored = block === undefined ? undefined : this.block(block);
    const node = new IndexNode(this, this.entriesIn(stored, block));
    if (stored && this.isForeign(node))
      throw new DamageError('it is another folder’s', `index block ${block}`, stored.offsetOf(0));
    if (node.hasBadName) report(damage('a file name is cut short', where));
    // A branch reports this when the walk reaches the child that is missing.
    if (node.error && node.isLeaf) report(problemOf(node.error, where));
    return node;
  }

  /**
   * Each name says which folder it is in. One name from another folder is a damaged name, but a block that holds only
   * such names belongs to that folder, and was reached through a bad data run.
   */
  private isForeign({ entries }: IndexNode): boolean {
    let foreignNames = 0;
    for (const { key } of entries) {
      if (!key || key.length < FileName.size) continue;
      if (FileName.fields.parent_directory.get(key).record === this.file.record.number) return false;
      foreignNames++;
    }
    return foreignNames > 0;
  }
}
