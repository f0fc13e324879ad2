import { StrataError } from '../../../core/errors';
import {
  byHash,
  COLLISION,
  Directory,
  direntSize,
  INDEX_CAPACITY,
  itemAt,
  itemOffset,
  MAX_INDEX_DEPTH,
  neededAt,
  type Dirent,
  type HashedName,
  type IndexItem,
  type PlacedDirent,
} from '../directory';
import { BLOCK } from '../layout';
import { DirEntry, IndexEntry, IndexHeader, INODE_FLAG } from '../records';
import type { CachedFile, Cost } from './cached-file';

const { fields } = DirEntry;

/** An index block on the way to a leaf, and the entry that was followed. */
interface Step {
  block: number;
  position: number;
}

/** Where a new entry goes, and the space that it needs. It is valid until the directory changes. */
export interface Insertion {
  steps: Step[];
  leaf: number;
  splits: boolean;
  cost: Cost;
}

/** The two halves of a block that is split. */
interface Halves {
  lower: Buffer;
  upper: Buffer;
  /** The least hash of the upper half. */
  separator: bigint;
  /** Whether the lower half may also hold that hash. */
  collides: boolean;
}

function writeDirent(
  leaf: Buffer,
  at: number,
  entry_len: number,
  { hash, inode, iver, file_type, name }: Dirent,
): void {
  DirEntry.write(leaf, at, { hash, inode, iver, entry_len, name_len: name.length, file_type });
  leaf.set(name, at + DirEntry.size);
  for (let pad = DirEntry.size + name.length; pad < direntSize(name.length); pad++) leaf[at + pad] = 0;
}

/** Builds a leaf with no gaps. Its last entry extends to the end of the block. */
function packLeaf(entries: readonly Dirent[]): Buffer {
  const leaf = Buffer.alloc(BLOCK);
  let at = 0;
  entries.forEach((entry, index) => {
    const length = index === entries.length - 1 ? BLOCK - at : direntSize(entry.name.length);
    writeDirent(leaf, at, length, entry);
    at += length;
  });
  return leaf;
}

function packIndex(items: readonly IndexItem[]): Buffer {
  const block = Buffer.alloc(BLOCK);
  IndexHeader.write(block, 0, { entry_count: INDEX_CAPACITY, entries_used: items.length });
  items.forEach((item, position) => IndexEntry.write(block, itemOffset(position), item));
  return block;
}

/** Splits a leaf by bytes and not by entry count, so that both halves always fit. */
function splitLeaf(entries: Dirent[]): Halves {
  entries.sort(byHash);
  const sizes = entries.map(({ name }) => direntSize(name.length));
  let rest = sizes.reduce((sum, size) => sum + size) / 2;
  const middle = sizes.findIndex((size) => (rest -= size) < 0);
  const separator = entries[middle]!.hash;
  const [lower, upper] = [packLeaf(entries.slice(0, middle)), packLeaf(entries.slice(middle))];
  return { lower, upper, separator, collides: entries[middle - 1]!.hash === separator };
}

function splitIndex(items: IndexItem[]): Halves {
  const middle = items.length >> 1;
  return {
    lower: packIndex(items.slice(0, middle)),
    upper: packIndex(items.slice(middle)),
    separator: items[middle]!.hash_value & ~COLLISION,
    collides: (items[middle - 1]!.hash_value & COLLISION) !== 0n,
  };
}

/** Returns the two index entries that replace the entry of a block that was split. */
function itemsFor(whole: IndexItem, upperBlock: number, { separator, collides }: Halves): IndexItem[] {
  return [
    { hash_value: (whole.hash_value & ~COLLISION) | (collides ? COLLISION : 0n), block_no: whole.block_no },
    { hash_value: separator | (whole.hash_value & COLLISION), block_no: upperBlock },
  ];
}

/** Changes a directory, following sections 5.11.5 and 5.11.6 of the specification. */
export class WritableDirectory extends Directory<CachedFile> {
  /** Gives a new directory its one leaf. */
  begin(entries: readonly Dirent[]): void {
    this.append(packLeaf(entries));
  }

  /** Works out where a new entry goes. It changes nothing, so a refusal leaves the directory as it was. */
  plan({ hash, name }: HashedName): Insertion {
    const steps: Step[] = [];
    let leaf = 0;
    while (steps.length < this.depth) {
      const bytes = this.block(leaf);
      const position = this.positionIn(bytes, hash);
      steps.push({ block: leaf, position });
      leaf = itemAt(bytes, position).block_no;
    }
    if (this.freeIn(this.block(leaf)) >= direntSize(name.length)) {
      return { steps, leaf, splits: false, cost: this.file.costOf([leaf]) };
    }
    let full = 0;
    while (full < steps.length && this.usedIn(this.block(steps.at(-1 - full)!.block)) === INDEX_CAPACITY) full++;
    if (full === MAX_INDEX_DEPTH) throw new StrataError('the folder’s index is full; use another folder', 'ENOSPC');
    const added = 1 + full + (full === steps.length ? 1 : 0);
    const appended = Array.from({ length: added }, (_, index) => this.blockCount + index);
    return {
      steps,
      leaf,
      splits: true,
      cost: this.file.costOf([...steps.map(({ block }) => block), leaf, ...appended]),
    };
  }

  insert(entry: Dirent, { steps, leaf, splits }: Insertion): void {
    if (!splits && this.fitIn(this.file.modify(leaf), entry)) return;
    const entries = [...[...this.records(leaf)].filter(({ inode }) => inode !== 0), entry];
    if (splits) this.replace(leaf, splitLeaf(entries), [...steps]);
    else this.file.modify(leaf, packLeaf(entries));
  }

  /** Marks an entry unused, and merges it with unused neighbours. */
  remove({ block, at }: PlacedDirent): void {
    const leaf = this.file.modify(block);
    fields.inode.set(leaf, at, 0);
    for (let first = 0; first < BLOCK;) {
      const next = first + this.lengthAt(leaf, first);
      const merges = next < BLOCK && fields.inode.get(leaf, first) === 0 && fields.inode.get(leaf, next) === 0;
      if (merges) fields.entry_len.set(leaf, first, next - first + this.lengthAt(leaf, next));
      else first = next;
    }
  }

  /** Makes an entry lead to another file. */
  retarget({ block, at }: PlacedDirent, { inode, iver, file_type }: Omit<Dirent, keyof HashedName>): void {
    DirEntry.write(this.file.modify(block), at, { inode, iver, file_type });
  }

  private get blockCount(): number {
    return this.file.inode.i_size / BLOCK;
  }

  private freeIn(leaf: Buffer): number {
    let free = BLOCK;
    for (let at = 0, length; at < BLOCK; at += length) {
      length = this.lengthAt(leaf, at);
      free -= neededAt(leaf, at);
    }
    return free;
  }

  /**
   * Puts an entry in the first unused record, or spare end of a used one, that is long enough. Returns false if there
   * is none.
   */
  private fitIn(leaf: Buffer, entry: Dirent): boolean {
    const size = direntSize(entry.name.length);
    for (let at = 0, length; at < BLOCK; at += length) {
      length = this.lengthAt(leaf, at);
      const needed = neededAt(leaf, at);
      if (length - needed < size) continue;
      fields.entry_len.set(leaf, at, needed);
      writeDirent(leaf, at + needed, length - needed, entry);
      return true;
    }
    return false;
  }

  private append(bytes: Buffer): number {
    const block = this.blockCount;
    this.file.modify(block, bytes);
    this.file.inode.i_size += BLOCK;
    return block;
  }

  /** Puts two halves in place of `block`, splitting the index above as far as needed. The root stays block 0. */
  private replace(block: number, halves: Halves, steps: Step[]): void {
    const { file } = this;
    const above = steps.pop();
    if (!above) {
      const lower = { hash_value: 0n, block_no: this.append(halves.lower) };
      file.modify(0, packIndex(itemsFor(lower, this.append(halves.upper), halves)));
      file.inode.i_depth++;
      file.inode.i_flags |= INODE_FLAG.indexed;
      return;
    }
    file.modify(block, halves.lower);
    const items = this.indexItems(above.block);
    items.splice(above.position, 1, ...itemsFor(items[above.position]!, this.append(halves.upper), halves));
    if (items.length <= INDEX_CAPACITY) file.modify(above.block, packIndex(items));
    else this.replace(above.block, splitIndex(items), steps);
  }
}
