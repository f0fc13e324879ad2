import type { ByteRange, MapCell, MapLayout, Metric } from '../../shared/model';
import { MAX_PAGE } from '../../shared/limits';

export type FetchCells = (start: number, count: number) => Promise<MapCell[]>;

/** The cells from `first` up to `end`. */
export interface CellRange {
  first: number;
  end: number;
}

/** A cell's marks are the bits of one word. */
export const MAX_MARKS = 32;
export const MIN_PAGE = 256;
/** The number of pages whose labels and details are cached. Other pages are fetched again on demand. */
const WHOLE_PAGES = 64;

/** Converts a value to the level that picks its colour: 0 to 1, or a category's index. NaN means unknown. */
export function levelOf(metric: Metric, value: number | null | undefined): number {
  if (typeof value !== 'number') return NaN;
  if (metric.kind === 'category') return metric.categories[value] === undefined ? NaN : value;
  const level = metric.kind === 'scale' ? (value - metric.min) / (metric.max - metric.min || 1) : value;
  return Math.max(0, Math.min(1, level));
}

/** Finds by binary search the first index below `end` that passes `test`. All later indices must pass too. */
function firstWhere(first: number, end: number, test: (index: number) => boolean): number {
  while (first < end) {
    const middle = Math.floor((first + end) / 2);
    if (test(middle)) end = middle;
    else first = middle + 1;
  }
  return first;
}

/** The cells of one map, loaded a page at a time into typed arrays. */
export class CellStore {
  readonly count: number;
  readonly pageSize: number;
  /** Where each cell starts and ends on the disk. Both are 0 until it is loaded. */
  readonly offsets: Float64Array;
  readonly ends: Float64Array;
  /** The cells' levels (see `levelOf`) by metric key. A level is valid only once `isSettled` is true for its cell. */
  readonly levels = new Map<string, Float32Array>();
  readonly marks: Uint32Array;
  /** The marks that any loaded cell carries. */
  marksSeen = 0;
  /** The number of cells that have loaded or failed to load. */
  settled = 0;
  /** The error for each page that failed to load. The cells of those pages are shown as unknown. */
  readonly failures = new Map<number, string>();
  private wanted = 0;
  private onchange: () => void = () => undefined;
  private readonly done: Uint8Array;
  private readonly whole = new Map<number, Promise<MapCell[]>>();

  constructor(
    readonly layout: MapLayout,
    private readonly fetch: FetchCells,
  ) {
    this.count = layout.count;
    this.pageSize = this.count > 65536 ? MAX_PAGE : MIN_PAGE;
    this.offsets = new Float64Array(this.count);
    this.ends = new Float64Array(this.count);
    this.marks = new Uint32Array(this.count);
    this.done = new Uint8Array(Math.ceil(this.count / this.pageSize));
    for (const { key } of layout.metrics) this.levels.set(key, new Float32Array(this.count));
  }

  /** Calls `listener` after each page loads. It replaces any previous listener. */
  watch(listener: () => void): void {
    this.onchange = listener;
  }

  /** Makes loading continue from `index`, the first visible cell. */
  want(index: number): void {
    this.wanted = index;
  }

  /** Whether every cell is cached. Such a store never queries again, so later changes to the image do not affect it. */
  get isWhole(): boolean {
    return this.settled === this.count && this.done.length <= WHOLE_PAGES;
  }

  isSettled(index: number): boolean {
    return this.done[this.pageOf(index)] === 1;
  }

  /** Loads one page at a time, so that other queries on the image can run in between. */
  async loadAll(keepGoing: () => boolean): Promise<void> {
    for (let page = this.nextPage(); page >= 0 && keepGoing(); page = this.nextPage()) {
      await this.page(page).catch(() => undefined);
    }
  }

  async cell(index: number): Promise<MapCell> {
    return (await this.page(this.pageOf(index)))[index % this.pageSize]!;
  }

  /** Finds the first cell that overlaps a range. It loads only the pages that the binary search visits. */
  async locate({ offset, length }: ByteRange): Promise<number | undefined> {
    let [low, high] = [0, this.done.length];
    while (low < high) {
      const page = Math.floor((low + high) / 2);
      if (!this.done[page] || this.failures.has(page)) await this.page(page);
      if (this.ends[this.runOf(page).end - 1]! > offset) high = page;
      else low = page + 1;
    }
    if (low === this.done.length) return undefined;
    const { first, end } = this.runOf(low);
    const index = firstWhere(first, end, (at) => this.ends[at]! > offset);
    return this.offsets[index]! < offset + Math.max(1, length) ? index : undefined;
  }

  /** Flags the loaded cells that overlap `ranges`, which ascend and do not overlap each other. */
  cover(ranges: readonly ByteRange[]): Uint8Array {
    const covered = new Uint8Array(this.count);
    let at = 0;
    for (let index = 0; index < this.count; index++) {
      const offset = this.offsets[index]!;
      while (at < ranges.length && ranges[at]!.offset + ranges[at]!.length <= offset) at++;
      if (at === ranges.length) break;
      if (ranges[at]!.offset < this.ends[index]!) covered[index] = 1;
    }
    return covered;
  }

  private pageOf(index: number): number {
    return Math.floor(index / this.pageSize);
  }

  private runOf(page: number): CellRange {
    return { first: page * this.pageSize, end: Math.min(this.count, (page + 1) * this.pageSize) };
  }

  private nextPage(): number {
    const page = this.done.indexOf(0, this.pageOf(this.wanted));
    return page >= 0 ? page : this.done.indexOf(0);
  }

  private page(page: number): Promise<MapCell[]> {
    const cells = this.whole.get(page) ?? this.load(page);
    this.whole.delete(page);
    this.whole.set(page, cells);
    if (this.whole.size > WHOLE_PAGES) this.whole.delete(this.whole.keys().next().value!);
    return cells;
  }

  private async load(page: number): Promise<MapCell[]> {
    const { first, end } = this.runOf(page);
    try {
      const cells = await this.fetch(first, end - first);
      if (cells.length !== end - first) throw new Error(`Got ${cells.length} of ${end - first} cells`);
      cells.forEach((cell, at) => this.keep(first + at, cell));
      this.failures.delete(page);
      return cells;
    } catch (error) {
      for (const levels of this.levels.values()) levels.fill(NaN, first, end);
      this.failures.set(page, error instanceof Error ? error.message : String(error));
      throw error;
    } finally {
      if (!this.done[page]) this.settled += end - first;
      this.done[page] = 1;
      this.onchange();
    }
  }

  private keep(index: number, cell: MapCell): void {
    this.offsets[index] = cell.offset;
    this.ends[index] = cell.offset + cell.length;
    for (const metric of this.layout.metrics) {
      this.levels.get(metric.key)![index] = levelOf(metric, cell.values[metric.key]);
    }
    for (const key of cell.marks ?? []) {
      const bit = this.layout.marks.findIndex((mark) => mark.key === key);
      if (bit >= 0 && bit < MAX_MARKS) this.marks[index]! |= 1 << bit;
    }
    this.marksSeen |= this.marks[index]!;
  }
}
