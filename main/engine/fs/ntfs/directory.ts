import { attempt, DamageError, problemOf } from '../../core/errors';
import { isPowerOfTwo } from '../../layers/partition/dos-boot';
import type { MftFile } from './file';
import { applyFixups, STRIDE } from './fixups';
import { partOf, type Placed } from './located-bytes';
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

export interface IndexEntry extends Placed {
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
function* nodeEntries(node: Placed, headerAt: number, block?: number): Generator<IndexEntry> {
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

/** Negative if the name sought comes before this one. */
type Seek = (name: string) => number;

interface Descent {
  where: string;
  seek?: Seek;
  entered: Set<number | undefined>;
}

/** A B-tree: a folder's names, or one of the views that metafiles keep. */
export class Index {
  readonly root: Stream;
  readonly blockSize: number;
  private readonly top: Placed;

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
  raw(number: number): Placed {
    return this.allocation.read(number * this.blockSize, this.blockSize);
  }

  block(number: number): Placed {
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

  /** The names in order, or with `seek` only those that it finds equal. Damaged nodes are reported at `where`. */
  names(where: string, seek?: Seek): Generator<NamedEntry> {
    return this.below(undefined, 0, { where, seek, entered: new Set() });
  }

  private entriesIn(node?: Placed, block?: number): Generator<IndexEntry> {
    return node
      ? nodeEntries(node, IndexBlock.fields.index.offset, block)
      : nodeEntries(this.top, IndexRoot.fields.index.offset);
  }

  /** Each name says which folder it is in. One stray is a damaged name; only strays mean a run that leads astray. */
  private checkOwner(node: Placed, block?: number): void {
    let strays = 0;
    for (const { key } of this.entriesIn(node)) {
      if (!key || key.length < FileName.size) continue;
      if (FileName.fields.parent_directory.get(key).record === this.file.record.number) return;
      strays++;
    }
    if (strays > 0) throw new DamageError('it is another folder’s', `index block ${block}`, node.offsetOf(0));
  }

  private *below(block: number | undefined, height: number, descent: Descent): Generator<NamedEntry> {
    const { report } = this.root.device;
    const { where, seek, entered } = descent;
    try {
      if (entered.has(block)) throw new DamageError('its index loops');
      if (height > MAX_HEIGHT) throw new DamageError(`its index is more than ${MAX_HEIGHT} levels deep`);
      entered.add(block);
      const node = block === undefined ? undefined : this.block(block);
      if (node) this.checkOwner(node, block);
      for (const entry of this.entriesIn(node, block)) {
        const { key, childVcn } = entry;
        const named = key && attempt(report, where, () => parseName(key));
        const order = named && seek ? seek(named.name) : 0;
        if (order <= 0 && childVcn !== undefined) yield* this.below(this.blockAt(childVcn), height + 1, descent);
        if (order < 0) return;
        if (order === 0 && named) yield Object.assign(entry, { named });
      }
    } catch (error) {
      report(problemOf(error, where));
    }
  }
}
