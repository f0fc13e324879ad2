import type { FileRow } from '../../shared/answers';
import type { JobRequests } from '../../shared/requests';
import { JobResults } from '../state/job-results.svelte';
import { extensionOf } from './kinds';
import { sameEntry, type EntryKey, type Order, type Rows, type SortKey } from './rows';

const { compare } = new Intl.Collator(undefined, { numeric: true });

const COMPARE: Record<SortKey, (a: FileRow, b: FileRow) => number> = {
  name: (a, b) => compare(a.name, b.name),
  size: (a, b) => (a.stat?.size ?? 0) - (b.stat?.size ?? 0),
  mtime: (a, b) => (a.stat?.mtime?.seconds ?? 0) - (b.stat?.mtime?.seconds ?? 0),
  type: (a, b) => compare(extensionOf(a), extensionOf(b)),
};

/** The results of a search by name. They are added at the end, so that no row moves under the pointer. */
export class FoundRows extends JobResults<'findFiles'> implements Rows {
  /** Undefined while the rows are in the order in which they were found. */
  order: Order | undefined = $state.raw();

  constructor(request: JobRequests['findFiles']) {
    super('findFiles', () => (this.order = undefined));
    void this.start(request);
  }

  get count(): number {
    return this.items.length;
  }

  at(index: number): FileRow | undefined {
    return this.items[index];
  }

  want(): void {
    // Every row is already in memory, so there is nothing to load.
  }

  fetch(indices: number[]): Promise<FileRow[]> {
    return Promise.resolve(indices.flatMap((index) => this.items[index] ?? []));
  }

  locate(row: EntryKey): Promise<number> {
    return Promise.resolve(this.items.findIndex((other) => sameEntry(other, row)));
  }

  sortBy(order: Order): void {
    const sign = order.descending ? -1 : 1;
    const foldersFirst = (a: FileRow, b: FileRow): number => Number(b.type === 'dir') - Number(a.type === 'dir');
    this.sort((a, b) => foldersFirst(a, b) || sign * COMPARE[order.sort](a, b));
    this.order = order;
  }

  close(): void {
    this.stop();
  }
}
