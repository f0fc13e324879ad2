import { DamageError } from '../../core/errors';
import type { FieldType } from '../../core/struct';
import { writeBack } from '../common/write-back';
import type { StoredFile } from './file';
import { ENTRIES_PER_BLOCK, ENTRY_SIZE, INODES_PER_BLOCK, ROOT_INODE } from './layout';
import { InodeEntry, Usage, USAGE } from './records';

/** The inode table has no holes, so a table with more entries than this must have enough blocks to hold them. */
const SMALL_TABLE = 2 ** 19;

/** One of the ifile's two tables, with the changes that no sync has stored yet. */
export class Table<T extends object> {
  readonly changed = new Map<number, T>();

  constructor(
    private readonly ifile: StoredFile,
    private readonly type: FieldType<T>,
    private readonly noun: string,
    /** The position of this table's entry 0 among all of the ifile's entries. */
    readonly first: number,
    public count: number,
  ) {}

  get(index: number): Readonly<T> {
    const changed = this.changed.get(index);
    if (changed) return changed;
    if (!(index >= 0 && index < this.count)) throw new DamageError(`there is no ${this.noun} ${index}`);
    const { block, at } = this.placeOf(index);
    return this.type.read(this.ifile.block(block), at);
  }

  /** Returns an entry that the caller may change in place. */
  edit(index: number): T {
    const entry = this.get(index) as T;
    this.changed.set(index, entry);
    return entry;
  }

  /** Returns the ifile block that holds an entry, and the entry's offset in it. */
  placeOf(index: number): { block: number; at: number } {
    const place = this.first + index;
    return { block: Math.floor(place / ENTRIES_PER_BLOCK), at: (place % ENTRIES_PER_BLOCK) * ENTRY_SIZE };
  }

  /** Moves the changes into the ifile's blocks. Calling `modify` may itself add more changes. */
  store(modify: (block: number) => Buffer): void {
    for (const [index, entry] of this.changed) {
      const { block, at } = this.placeOf(index);
      const bytes = modify(block);
      writeBack(`${this.noun} ${index}`, () => this.type.write(bytes, at, entry));
      this.changed.delete(index);
    }
  }
}

export type SegmentState = 'empty' | 'used' | 'possibly free' | 'reserved' | 'superblock' | 'bad';

/** Returns a segment's live space, in units of one inode. */
export function liveUnits(usage: Usage): number {
  return usage.su_live_blocks * INODES_PER_BLOCK + usage.su_live_inodes;
}

/** Returns a segment's state, as in table 5.4 of the specification. */
export function stateOf(usage: Usage): SegmentState {
  const flags = usage.su_flags;
  if (flags & USAGE.reserved) return 'reserved';
  if (flags & USAGE.superblock) return 'superblock';
  if (flags & USAGE.bad) return 'bad';
  if (!(flags & USAGE.regular)) return 'empty';
  return liveUnits(usage) > 0 ? 'used' : 'possibly free';
}

/** The segment usage table and the inode table. */
export class Ifile<File extends StoredFile = StoredFile> {
  readonly usage: Table<Usage>;
  readonly inodes: Table<InodeEntry>;

  constructor(
    readonly file: File,
    segmentCount: number,
  ) {
    const inodeCount = file.inode.i_size / ENTRY_SIZE - segmentCount;
    // The upper bound on the inode count. Even a volume that holds only inodes has no more.
    const most = Math.min(
      2 ** 32 - 1,
      segmentCount * 4096,
      Math.max(SMALL_TABLE, file.credibleBlocks * ENTRIES_PER_BLOCK),
    );
    if (!Number.isInteger(inodeCount) || inodeCount <= ROOT_INODE || inodeCount > most) {
      throw new DamageError(
        `its size of ${file.inode.i_size} bytes does not fit the volume`,
        'the ifile',
        file.address,
      );
    }
    this.usage = new Table(file, Usage, 'segment', 0, segmentCount);
    this.inodes = new Table(file, InodeEntry, 'inode', segmentCount, inodeCount);
  }

  /**
   * Yields the segments whose usage entry is not blank, in no particular order. Holes in the table are skipped at no
   * cost.
   */
  *touchedSegments(): Generator<[segment: number, usage: Readonly<Usage>]> {
    const { usage } = this;
    const seen = new Set<number>();
    for (const { height, first } of this.file.mapped()) {
      if (first * ENTRIES_PER_BLOCK >= usage.count) break;
      if (height === 0) seen.add(first);
    }
    for (const segment of usage.changed.keys()) seen.add(usage.placeOf(segment).block);
    for (const block of seen) {
      const end = Math.min(usage.count, (block + 1) * ENTRIES_PER_BLOCK);
      for (let segment = block * ENTRIES_PER_BLOCK; segment < end; segment++) {
        const entry = usage.get(segment);
        if (entry.su_flags !== 0 || entry.su_counter !== 0) yield [segment, entry];
      }
    }
  }

  /** Makes the inode table long enough to hold `number`. */
  extendTo(number: number): void {
    const { inodes } = this;
    while (inodes.count <= number) inodes.changed.set(inodes.count++, { it_address: 0, it_version: 0, it_next: 0 });
  }

  /**
   * Links all unused numbers into the free list, lowest first. Returns the list's head (or 0) and the number in use.
   */
  rebuildFreeList(): { firstFree: number; used: number } {
    const { inodes } = this;
    let firstFree = 0;
    let used = inodes.count;
    for (let number = inodes.count - 1; number > ROOT_INODE; number--) {
      const entry = inodes.get(number);
      if (entry.it_address !== 0) continue;
      if (entry.it_next !== firstFree) inodes.edit(number).it_next = firstFree;
      firstFree = number;
      used--;
    }
    return { firstFree, used };
  }
}
