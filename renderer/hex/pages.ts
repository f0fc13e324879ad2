import type { ReadResult } from '../../shared/answers';
import type { ByteRange } from '../../shared/model';
import { alignDown, holds } from './geometry';

/** A cell is a byte's value, or one of these. Neither may ever be shown as a zero. */
export const PENDING = -1;
export const UNREADABLE = -2;

export const PAGE_SIZE = 64 * 1024;
const CAPACITY = 128;
/** Dragging the scrollbar passes many pages. Only those still wanted when a read ends are read next. */
const MAX_READS = 2;

/** What a grid shows. Pending edits can be laid over a source by wrapping it in another. */
export interface Cells {
  readonly size: number;
  /** The cells of a range, cut at the end of the source. */
  slice(range: ByteRange): number[];
  /** Keeps a range loaded until the function that it gives is called. */
  watch(range: ByteRange): () => void;
  whyUnreadable(offset: number): string | undefined;
}

/** A source's most recently shown pages. */
export class PageCache implements Cells {
  private readonly pages = new Map<number, ReadResult>();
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

  /** Reads again whatever failed. */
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

  private keep(start: number, page: ReadResult): void {
    this.pages.delete(start);
    this.pages.set(start, page);
    if (this.pages.size <= this.capacity) return;
    const wanted = [...this.watched].flat();
    const oldest = [...this.pages.keys()].find((other) => !wanted.includes(other));
    if (oldest !== undefined) this.pages.delete(oldest);
  }

  private load(): void {
    for (const start of [...this.watched].flat()) {
      if (this.reading.size < MAX_READS && !this.pages.has(start) && !this.reading.has(start)) void this.fetch(start);
    }
  }

  private async fetch(start: number): Promise<void> {
    this.reading.add(start);
    const page = await this.readWhole({ offset: start, length: Math.min(PAGE_SIZE, this.size - start) });
    this.reading.delete(start);
    this.keep(start, page);
    this.onchange();
    this.load();
  }

  /** Every byte of the range is either in the answer or listed as unreadable. */
  private async readWhole(range: ByteRange): Promise<ReadResult> {
    try {
      const { bytes, unreadable } = await this.read(range);
      if (bytes.length >= range.length) return { bytes, unreadable };
      const rest = { offset: range.offset + bytes.length, length: range.length - bytes.length };
      return { bytes, unreadable: [...unreadable, { ...rest, reason: 'the image ends before this byte' }] };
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
    watch: (range) => cells.watch(outer(range)),
    whyUnreadable: (offset) => cells.whyUnreadable(part.offset + offset),
  };
}
