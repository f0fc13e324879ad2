import { SvelteMap } from 'svelte/reactivity';
import type { FileRow, FolderPage } from '../../shared/answers';
import type { Problem } from '../../shared/model';
import { baseName } from '../../shared/paths';
import type { QueryRequests } from '../../shared/requests';
import { query } from '../state/api';
import { notices } from '../state/notices.svelte';
import type { EntryKey, Rows } from './rows';

type Listing = Omit<QueryRequests['listFolder'], 'start' | 'count' | 'locate' | 'locateDeleted'>;

const PAGE = 256;
const KEPT_PAGES = 64;

const pageOf = (index: number): number => Math.floor(index / PAGE);

const locating = (entry?: EntryKey): Partial<QueryRequests['listFolder']> =>
  entry ? { locate: baseName(entry.path), locateDeleted: entry.deleted } : {};

/** One folder in one order, loaded a page at a time. */
export class FolderRows implements Rows {
  readonly count: number;
  readonly unfiltered: number;
  readonly deleted: FolderPage['deleted'];
  /** Whether the folder itself is deleted. */
  readonly isDeleted: boolean;
  readonly orphans: FolderPage['orphans'];
  readonly problems: Problem[];
  /** The index of the entry that `open` was given, or -1. */
  readonly located: number;
  private readonly listing: Listing;
  private readonly pages = new SvelteMap<number, FileRow[]>();
  private wanted: number[] = [];
  private filling = false;

  private constructor(listing: Listing, first: FolderPage) {
    this.listing = listing;
    this.count = first.total;
    this.unfiltered = first.unfiltered;
    this.deleted = first.deleted;
    this.orphans = first.orphans;
    this.isDeleted = !!first.gone;
    this.problems = first.problems;
    this.located = first.located ?? -1;
    this.pages.set(0, first.rows);
  }

  static async open(listing: Listing, locate?: EntryKey): Promise<FolderRows> {
    return new FolderRows(
      listing,
      await query('listFolder', { ...listing, ...locating(locate), start: 0, count: PAGE }),
    );
  }

  at(index: number): FileRow | undefined {
    return this.pages.get(pageOf(index))?.[index % PAGE];
  }

  want(first: number, end: number): void {
    const last = Math.min(this.count, end + PAGE / 4) - 1;
    this.wanted = [first, end - 1, last, first - PAGE / 4].filter((at) => at >= 0 && at < this.count).map(pageOf);
    if (!this.filling) this.fill().catch(notices.fail);
  }

  async fetch(indices: number[]): Promise<FileRow[]> {
    const rows: FileRow[] = [];
    for (const index of indices) {
      const row = this.at(index) ?? (await this.load(pageOf(index)))[index % PAGE];
      if (row) rows.push(row);
    }
    return rows;
  }

  async locate(entry: EntryKey): Promise<number> {
    return (await query('listFolder', { ...this.listing, ...locating(entry), start: 0, count: 0 })).located ?? -1;
  }

  close(): void {
    this.wanted = [];
  }

  /** Loads the wanted pages one at a time, so that pages passed while dragging the scrollbar are skipped. */
  private async fill(): Promise<void> {
    const missing = (): number | undefined => this.wanted.find((page) => !this.pages.has(page));
    this.filling = true;
    try {
      for (let page = missing(); page !== undefined; page = missing()) await this.load(page);
    } finally {
      this.filling = false;
    }
  }

  private async load(page: number): Promise<FileRow[]> {
    const { rows } = await query('listFolder', { ...this.listing, start: page * PAGE, count: PAGE });
    const oldest = [...this.pages.keys()].find((other) => !this.wanted.includes(other));
    if (this.pages.size >= KEPT_PAGES && oldest !== undefined) this.pages.delete(oldest);
    this.pages.set(page, rows);
    return rows;
  }
}
