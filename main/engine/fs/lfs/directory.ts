import { htreeHash } from '../../core/checksum/htree';
import { DamageError, problemOf, type Report } from '../../core/errors';
import { pathToData } from './block-map';
import type { StoredFile } from './file';
import { BLOCK, SEGMENT_BLOCKS } from './layout';
import { DirEntry, IndexEntry, IndexHeader } from './records';

/* Reads the HTREE directories of section 5.11 of the specification. */

export const INDEX_CAPACITY = (BLOCK - IndexHeader.size) / IndexEntry.size;
export const MAX_INDEX_DEPTH = 2;
/** Set in an index entry whose subtree may hold the next entry's hash too. */
export const COLLISION = 1n;

export const DOT_DOT = Buffer.from('..');

export interface HashedName {
  hash: bigint;
  name: Buffer;
}

export interface Dirent extends HashedName {
  inode: number;
  iver: number;
  file_type: number;
}

/** A record of a leaf. An unused one has inode 0. */
export interface PlacedDirent extends Dirent {
  block: number;
  at: number;
  entry_len: number;
}

export interface IndexItem {
  /** The hash, including the collision bit. */
  hash_value: bigint;
  block_no: number;
}

const { fields } = DirEntry;

/* Every lookup steps through a whole leaf, so for speed these fields are read without the record's accessors. */
const ENTRY_HEADER = DirEntry.size;
const INODE_AT = fields.inode.offset;
const LENGTH_AT = fields.entry_len.offset;
const NAME_LENGTH_AT = fields.name_len.offset;

function wordAt(leaf: Buffer, at: number): number {
  return leaf[at]! | (leaf[at + 1]! << 8) | (leaf[at + 2]! << 16) | (leaf[at + 3]! << 24);
}

/** The bytes that a record needs, which are none if it is unused. */
export function neededAt(leaf: Buffer, at: number): number {
  return wordAt(leaf, at + INODE_AT) === 0 ? 0 : direntSize(leaf[at + NAME_LENGTH_AT]!);
}

/** Hashes a name with ext3's half MD4, cut to `bits`. All volumes use 63 bits, except those made to test collisions. */
export function hashName(name: Buffer, bits: number): bigint {
  const [major, minor] = htreeHash(name, 'half-md4');
  const dropped = BigInt(64 - bits);
  return (((BigInt(major) << 32n) | BigInt(minor)) >> dropped) << dropped;
}

export function direntSize(nameLength: number): number {
  return (ENTRY_HEADER + nameLength + 1 + 3) & ~3;
}

export function isDots({ name }: HashedName): boolean {
  return name[0] === 0x2e && (name.length === 1 || (name.length === 2 && name[1] === 0x2e));
}

/** The order of a listing: by hash, and then by name, so that a listing can resume inside a collision chain. */
export function byHash(a: HashedName, b: HashedName): number {
  return a.hash < b.hash ? -1 : a.hash > b.hash ? 1 : Buffer.compare(a.name, b.name);
}

export class Directory<File extends StoredFile = StoredFile> {
  constructor(
    readonly file: File,
    readonly hashBits: number,
  ) {
    if (file.inode.i_depth > MAX_INDEX_DEPTH) throw this.damage(`its index is ${file.inode.i_depth} levels deep`);
  }

  get depth(): number {
    return this.file.inode.i_depth;
  }

  named(name: Buffer): HashedName {
    return { hash: hashName(name, this.hashBits), name };
  }

  find({ hash, name }: HashedName): PlacedDirent | undefined {
    const low = Number(BigInt.asIntN(32, hash));
    for (const { block_no, hash_value } of this.candidates(hash)) {
      if ((hash_value & ~COLLISION) > hash) break;
      const leaf = this.block(block_no);
      for (let at = 0; at < BLOCK; at += this.lengthAt(leaf, at)) {
        if (wordAt(leaf, at) !== low || neededAt(leaf, at) === 0) continue;
        const entry = this.recordAt(leaf, block_no, at);
        if (entry.name.equals(name)) return entry;
      }
      if ((hash_value & COLLISION) === 0n) break;
    }
    return undefined;
  }

  /** Yields the entries in hash order, including `.` and `..`. With `report`, a bad leaf is reported and skipped. */
  *entries(after?: HashedName, report?: Report): Generator<PlacedDirent> {
    let chain: PlacedDirent[] = [];
    const entered = new Set<number>();
    let reported: string | undefined;
    const due = (): PlacedDirent[] => chain.filter((entry) => !after || byHash(entry, after) > 0).sort(byHash);
    for (const { block_no, hash_value } of this.leaves(after?.hash ?? 0n)) {
      try {
        this.enterLeaf(entered, block_no);
        for (const entry of this.records(block_no)) if (entry.inode !== 0) chain.push(entry);
      } catch (error) {
        if (!report) throw error;
        const problem = problemOf(error, `inode ${this.file.number}`);
        if (problem.what !== reported) report(problem);
        reported = problem.what;
      }
      if (hash_value & COLLISION) continue;
      yield* due();
      chain = [];
    }
    yield* due();
  }

  /** Yields all records of one leaf, in disk order. */
  *records(block: number): Generator<PlacedDirent> {
    const leaf = this.block(block);
    for (let at = 0; at < BLOCK; at += this.lengthAt(leaf, at)) yield this.recordAt(leaf, block, at);
  }

  indexItems(block: number): IndexItem[] {
    const bytes = this.block(block);
    return Array.from({ length: this.usedIn(bytes) }, (_, position) => itemAt(bytes, position));
  }

  /** The leaves in order, from the first that may hold `hash`. */
  *leaves(hash: bigint, item: IndexItem = { hash_value: 0n, block_no: 0 }, height = this.depth): Generator<IndexItem> {
    if (height === 0) return yield item;
    const bytes = this.block(item.block_no);
    let position = this.positionIn(bytes, hash);
    const startsAtHash = (): boolean => (itemAt(bytes, position).hash_value & ~COLLISION) === hash;
    while (position > 0 && startsAtHash() && itemAt(bytes, position - 1).hash_value & COLLISION) position--;
    for (const used = this.usedIn(bytes); position < used; position++) {
      yield* this.leaves(hash, itemAt(bytes, position), height - 1);
    }
  }

  /** The last entry of an index block whose hash is at most `hash`. */
  protected positionIn(bytes: Buffer, hash: bigint): number {
    let [low, high] = [1, this.usedIn(bytes)];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (bytes.readBigUInt64LE(itemOffset(middle)) <= (hash | COLLISION)) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  protected usedIn(bytes: Buffer): number {
    const used = IndexHeader.fields.entries_used.get(bytes);
    const valid = IndexHeader.fields.entry_count.get(bytes) === INDEX_CAPACITY && used > 0 && used <= INDEX_CAPACITY;
    if (!valid) throw this.damage('an index block has a bad header');
    return used;
  }

  protected block(index: number): Buffer {
    if (index * BLOCK >= this.file.inode.i_size) throw this.damage(`block ${index} lies past its end`);
    return this.file.block(index);
  }

  protected lengthAt(leaf: Buffer, at: number): number {
    const length = at + ENTRY_HEADER > BLOCK ? 0 : leaf[at + LENGTH_AT]! | (leaf[at + LENGTH_AT + 1]! << 8);
    if (length === 0 || (length & 3) !== 0 || at + length > BLOCK || length < direntSize(leaf[at + NAME_LENGTH_AT]!)) {
      throw this.damage(`the entry at byte ${at} of a leaf has a bad length`);
    }
    return length;
  }

  /**
   * Returns the leaves that may hold one hash. One leaf is enough, unless an index entry on the way starts at that hash
   * or has the collision bit.
   */
  private candidates(hash: bigint): Iterable<IndexItem> {
    let item: IndexItem = { hash_value: 0n, block_no: 0 };
    for (let height = this.depth; height > 0; height--) {
      const bytes = this.block(item.block_no);
      item = itemAt(bytes, this.positionIn(bytes, hash));
      if (item.hash_value >= hash || item.hash_value & COLLISION) return this.leaves(hash);
    }
    return [item];
  }

  /**
   * Throws if a leaf is visited twice. A leaf is identified by its address, or by its index while it is dirty and has
   * none.
   */
  private enterLeaf(entered: Set<number>, index: number): void {
    if (this.depth === 0) return;
    const address = this.file.addressAt(pathToData(index));
    const key = address >= SEGMENT_BLOCKS ? address : -1 - index;
    if (entered.has(key)) throw this.damage('its index leads to one leaf twice');
    entered.add(key);
  }

  private recordAt(leaf: Buffer, block: number, at: number): PlacedDirent {
    const entry_len = this.lengthAt(leaf, at);
    const start = at + DirEntry.size;
    return {
      hash: fields.hash.get(leaf, at),
      name: leaf.subarray(start, start + fields.name_len.get(leaf, at)),
      inode: fields.inode.get(leaf, at),
      iver: fields.iver.get(leaf, at),
      file_type: fields.file_type.get(leaf, at),
      block,
      at,
      entry_len,
    };
  }

  private damage(what: string): DamageError {
    return new DamageError(what, `inode ${this.file.number}`, this.file.address);
  }
}

export function itemOffset(position: number): number {
  return IndexHeader.size + position * IndexEntry.size;
}

export function itemAt(bytes: Buffer, position: number): IndexItem {
  const at = itemOffset(position);
  return {
    hash_value: IndexEntry.fields.hash_value.get(bytes, at),
    block_no: IndexEntry.fields.block_no.get(bytes, at),
  };
}
