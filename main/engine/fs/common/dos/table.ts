import type { ByteRange } from '../../../../../shared/model';
import { damage, DamageError, type Report } from '../../../core/errors';
import { Lru } from '../../../core/lru';
import { endOf } from '../../../core/ranges';
import { readAvailable, type Source } from '../../../core/source';
import type { UnitRange } from '../usage';
import { FIRST_CLUSTER, type ClusterHeap } from './heap';

/** How the entries of one kind of FAT are packed. `index` counts entries from the start of `bytes`. */
export interface EntryCodec {
  /** The size of an entry on disk, in bits. */
  readonly bits: 12 | 16 | 32;
  /** The significant bits of an entry. An entry with all of them set is the usual end-of-chain mark. */
  readonly mask: number;
  get(bytes: Buffer, index: number): number;
  set(bytes: Buffer, index: number, value: number): void;
}

export const ENTRY_12: EntryCodec = {
  bits: 12,
  mask: 0xfff,
  get: (bytes, index) => (bytes.readUInt16LE((index * 3) >>> 1) >>> (index & 1 ? 4 : 0)) & 0xfff,
  set: (bytes, index, value) => {
    const at = (index * 3) >>> 1;
    const pair = bytes.readUInt16LE(at);
    bytes.writeUInt16LE(index & 1 ? (pair & 0x000f) | (value << 4) : (pair & 0xf000) | value, at);
  },
};

export const ENTRY_16: EntryCodec = {
  bits: 16,
  mask: 0xffff,
  get: (bytes, index) => bytes.readUInt16LE(index * 2),
  set: (bytes, index, value) => void bytes.writeUInt16LE(value, index * 2),
};

/** FAT32's top four bits are reserved: ignored on reading, and kept on writing. */
export const ENTRY_28: EntryCodec = {
  bits: 32,
  mask: 0x0fffffff,
  get: (bytes, index) => bytes.readUInt32LE(index * 4) & 0x0fffffff,
  set: (bytes, index, value) => void bytes.writeInt32LE((bytes.readInt32LE(index * 4) & 0xf0000000) | value, index * 4),
};

export const ENTRY_32: EntryCodec = {
  bits: 32,
  mask: 0xffffffff,
  get: (bytes, index) => bytes.readUInt32LE(index * 4),
  set: (bytes, index, value) => void bytes.writeUInt32LE(value, index * 4),
};

export type EntryKind = 'next' | 'end' | 'free' | 'bad' | 'invalid';

/** The page size is a multiple of three, so that no 12-bit entry straddles two pages. */
const PAGE_SIZE = 3 * 4096;

/** One copy of a file allocation table, read a page at a time. */
export class AllocationTable {
  readonly key: string;
  readonly label: string;
  /** Whether any page read so far differs from the same page of a mirror. */
  mirrorsDiffer = false;
  private readonly perPage: number;
  private readonly pages = new Lru<number, Buffer>(64);
  private current: { index: number; page: Buffer } | undefined;
  private watch: { mirrors: AllocationTable[]; report: Report } | undefined;

  constructor(
    private readonly source: Source,
    readonly heap: ClusterHeap,
    readonly codec: EntryCodec,
    readonly range: ByteRange,
    /** The number of this copy, counted from 1. */
    number: number,
  ) {
    this.key = `fat${number}`;
    this.label = `FAT ${number}`;
    this.perPage = (PAGE_SIZE * 8) / codec.bits;
  }

  /** Makes the table compare each page that it reads with `mirrors`, and report the first difference from each. */
  compareWith(mirrors: readonly AllocationTable[], report: Report): void {
    this.watch = { mirrors: [...mirrors], report };
  }

  get(cluster: number): number {
    const index = Math.floor(cluster / this.perPage);
    if (this.current?.index !== index) this.current = { index, page: this.pages.fetch(index, () => this.load(index)) };
    const within = cluster - index * this.perPage;
    if (within >= this.entriesIn(this.current.page)) {
      const { offset } = this.entryRange(cluster);
      throw new DamageError(`the entry of cluster ${cluster} lies past the end of the data`, this.label, offset);
    }
    return this.codec.get(this.current.page, within);
  }

  /** Drops the cached pages. Call it after the table has been written to. */
  clearCache(): void {
    this.pages.clear();
    this.current = undefined;
  }

  kindOf(value: number): EntryKind {
    if (this.heap.has(value)) return 'next';
    if (value === 0) return 'free';
    if (value >= this.codec.mask - 7) return 'end';
    return value === this.codec.mask - 8 ? 'bad' : 'invalid';
  }

  /** Returns the bytes that hold an entry. Two neighbouring 12-bit entries share a byte. */
  entryRange(cluster: number): ByteRange {
    const { bits } = this.codec;
    return { offset: this.range.offset + Math.floor((cluster * bits) / 8), length: Math.ceil(bits / 8) };
  }

  /** The numbers of the entries that overlap `range`. */
  *entriesOver(range: ByteRange): Generator<number> {
    const entryAt = (offset: number): number => ((offset - this.range.offset) * 8) / this.codec.bits;
    const end = Math.min(this.heap.end, Math.ceil(entryAt(endOf(range))));
    for (let entry = Math.max(0, Math.floor(entryAt(range.offset))); entry < end; entry++) yield entry;
  }

  *freeRuns({ first, count }: UnitRange): Generator<UnitRange> {
    const end = first + count;
    for (let from = this.skip(first, end, false); from < end;) {
      const to = this.skip(from, end, true);
      yield { first: from, count: to - from };
      from = this.skip(to, end, false);
    }
  }

  /** Skips free clusters if `free` is true, and allocated ones otherwise. Returns the first cluster not skipped. */
  private skip(from: number, end: number, free: boolean): number {
    let cluster = from;
    while (cluster < end && (this.get(cluster) === 0) === free) cluster++;
    return cluster;
  }

  private entriesIn(page: Buffer): number {
    return Math.floor((page.length * 8) / this.codec.bits);
  }

  private read(index: number): Buffer {
    const start = index * PAGE_SIZE;
    return readAvailable(this.source, this.range.offset + start, Math.min(PAGE_SIZE, this.range.length - start));
  }

  private load(index: number): Buffer {
    const page = this.read(index);
    const { watch } = this;
    if (watch) watch.mirrors = watch.mirrors.filter((mirror) => this.agrees(mirror, index, page, watch.report));
    return page;
  }

  private agrees(mirror: AllocationTable, index: number, page: Buffer, report: Report): boolean {
    try {
      const cluster = this.firstDifference(index, page, mirror.read(index));
      if (cluster === undefined) return true;
      this.mirrorsDiffer = true;
      const what = `it disagrees with ${this.label}, the one in use, about cluster ${cluster}`;
      report(damage(what, mirror.label, mirror.entryRange(cluster).offset));
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      report(damage(error.what, mirror.label, error.offset));
    }
    return false;
  }

  /**
   * Returns the first cluster on which two copies of a page disagree. Entries 0 and 1 are ignored, since they hold
   * flags that not every system mirrors, and all end-of-chain marks count as equal.
   */
  private firstDifference(index: number, page: Buffer, other: Buffer): number | undefined {
    if (page.equals(other)) return undefined;
    const base = index * this.perPage;
    const count = Math.min(this.entriesIn(page), this.entriesIn(other), this.heap.end - base);
    for (let entry = Math.max(0, FIRST_CLUSTER - base); entry < count; entry++) {
      const ours = this.codec.get(page, entry);
      const theirs = this.codec.get(other, entry);
      if (ours !== theirs && (this.kindOf(ours) !== 'end' || this.kindOf(theirs) !== 'end')) return base + entry;
    }
    return undefined;
  }
}
