import type { ReadResult } from '../../shared/answers';
import type { ByteRange } from '../../shared/model';
import { alignDown, holds, overlaps } from '../ui/ranges';

/** A cell is a byte's value, `PENDING` or `UNREADABLE`. The last two must never be shown as a zero. */
export const PENDING = -1;
export const UNREADABLE = -2;

export const PAGE_SIZE = 64 * 1024;
const CAPACITY = 128;
/** Limits concurrent reads. Dragging the scrollbar passes many pages, and only those still wanted are read next. */
const MAX_READS = 2;

/** The data that a byte grid shows. */
export interface Cells {
  readonly size: number;
  /** The cells of a range, cut at the end of the source. */
  slice(range: ByteRange): number[];
  /** Returns the staged edits that touch the loaded part of a range. They may overlap. */
  stagedIn(range: ByteRange): ByteRange[];
  /** Keeps a range loaded until the returned function is called. */
  watch(range: ByteRange): () => void;
  whyUnreadable(offset: number): string | undefined;
}

interface Page extends ReadResult {
  /** The cache's epoch when the read began. */
  epoch: number;
}

/** An LRU cache of a source's pages. */
export class PageCache implements Cells {
  /** Goes up with each `refresh`. */
  epoch = 0;
  private readonly pages = new Map<number, Page>();
  private readonly reading = new Set<number>();
  private readonly watched = new Set<number[]>();

  constructor(
    readonly size: number,
    private readonly read: (range: ByteRange) => Promise<ReadResult>,
    private readonly onchange: () => void,
    private readonly capacity = CAPACITY,
  ) {}

  slice({ offset, length }: ByteRange): number[] {
    return Array.from({ length: Math.max(0, Math.min(length, this.size - offset)) }, (_, at) => this.cell(offset + at));
  }

  stagedIn(range: ByteRange): ByteRange[] {
    return [...this.pages]
      .filter(([offset]) => overlaps({ offset, length: PAGE_SIZE }, range))
      .flatMap(([, { staged = [] }]) => staged.filter((run) => overlaps(run, range)));
  }

  /** Called when the source has changed. Watched pages stay until they are read again, so that nothing flickers. */
  refresh(): void {
    this.epoch++;
    const wanted = [...this.watched].flat();
    for (const start of this.pages.keys()) if (!wanted.includes(start)) this.pages.delete(start);
    this.load();
  }

  /** Whether the byte at `offset` may still come from a read that began before `epoch`. */
  isOlder(offset: number, epoch: number): boolean {
    const start = alignDown(offset, PAGE_SIZE);
    const page = this.pages.get(start);
    return page ? page.epoch < epoch : this.reading.has(start);
  }

  watch({ offset, length }: ByteRange): () => void {
    const starts: number[] = [];
    const end = Math.min(this.size, offset + length);
    for (let start = alignDown(offset, PAGE_SIZE); start < end; start += PAGE_SIZE) {
      starts.push(start);
      const page = this.pages.get(start);
      if (page) this.keep(start, page);
    }
    this.watched.add(starts);
    this.load();
    return () => this.watched.delete(starts);
  }

  whyUnreadable(offset: number): string | undefined {
    return this.pages.get(alignDown(offset, PAGE_SIZE))?.unreadable.find((gap) => holds(gap, offset))?.reason;
  }

  /** Reads the pages with unreadable bytes again. */
  retry(): void {
    for (const [start, page] of this.pages) if (page.unreadable.length > 0) this.pages.delete(start);
    this.onchange();
    this.load();
  }

  private cell(offset: number): number {
    const start = alignDown(offset, PAGE_SIZE);
    const page = this.pages.get(start);
    if (!page) return PENDING;
    return page.unreadable.some((gap) => holds(gap, offset)) ? UNREADABLE : page.bytes[offset - start]!;
  }

  private keep(start: number, page: Page): void {
    this.pages.delete(start);
    this.pages.set(start, page);
    if (this.pages.size <= this.capacity) return;
    const wanted = [...this.watched].flat();
    const oldest = [...this.pages.keys()].find((other) => !wanted.includes(other));
    if (oldest !== undefined) this.pages.delete(oldest);
  }

  private load(): void {
    for (const start of [...this.watched].flat()) {
      const fresh = this.pages.get(start)?.epoch === this.epoch;
      if (this.reading.size < MAX_READS && !fresh && !this.reading.has(start)) void this.fetch(start);
    }
  }

  private async fetch(start: number): Promise<void> {
    this.reading.add(start);
    const { epoch } = this;
    const page = await this.readWhole({ offset: start, length: Math.min(PAGE_SIZE, this.size - start) });
    this.reading.delete(start);
    this.keep(start, { ...page, epoch });
    this.onchange();
    this.load();
  }

  /** Reads a range. Every byte of it is either returned or listed as unreadable. */
  private async readWhole(range: ByteRange): Promise<ReadResult> {
    try {
      const { bytes, unreadable, staged } = await this.read(range);
      if (bytes.length >= range.length) return { bytes, unreadable, staged };
      const rest = { offset: range.offset + bytes.length, length: range.length - bytes.length };
      return { bytes, staged, unreadable: [...unreadable, { ...rest, reason: 'the image ends before this byte' }] };
    } catch (error) {
      const reason = error instanceof Error ? error.message : String(error);
      return { bytes: new Uint8Array(), unreadable: [{ ...range, reason }] };
    }
  }
}

/** A part of `cells`, with offsets that count from its start. */
export function partOf(cells: Cells, part: ByteRange): Cells {
  const size = Math.max(0, Math.min(part.length, cells.size - part.offset));
  const outer = ({ offset, length }: ByteRange): ByteRange => ({
    offset: part.offset + offset,
    length: Math.min(length, size - offset),
  });
  return {
    size,
    slice: (range) => cells.slice(outer(range)),
    stagedIn: (range) =>
      cells.stagedIn(outer(range)).map(({ offset, length }) => ({
        offset: offset - part.offset,
        length: Math.min(length, part.offset + size - offset),
      })),
    watch: (range) => cells.watch(outer(range)),
    whyUnreadable: (offset) => cells.whyUnreadable(part.offset + offset),
  };
}
