import type { FileRow } from '../../shared/answers';
import { reachedLimit } from '../../shared/limits';
import type { Problem } from '../../shared/model';
import type { JobRequests } from '../../shared/requests';
import { jobs, type Job } from '../state/jobs.svelte';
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
export class FoundRows implements Rows {
  job: Job | undefined = $state.raw();
  starting = $state(true);
  /** Undefined while the rows are in the order in which they were found. */
  order: Order | undefined = $state.raw();
  private rows: FileRow[] = $state.raw([]);
  private closed = false;

  constructor(request: JobRequests['findFiles']) {
    void jobs
      .start('findFiles', request, (rows) => this.add(rows))
      .then((job) => {
        this.job = job;
        this.starting = false;
        if (this.closed) job?.cancel();
      });
  }

  get count(): number {
    return this.rows.length;
  }

  /** Whether the search stopped at its limit, with more matches left. */
  get limited(): boolean {
    return reachedLimit(this.job?.status);
  }

  get running(): boolean {
    return this.starting || !!this.job?.running;
  }

  get problems(): Problem[] {
    return this.job?.status.problems ?? [];
  }

  at(index: number): FileRow | undefined {
    return this.rows[index];
  }

  want(): void {
    // All of them are here.
  }

  fetch(indices: number[]): Promise<FileRow[]> {
    return Promise.resolve(indices.flatMap((index) => this.rows[index] ?? []));
  }

  locate(row: EntryKey): Promise<number> {
    return Promise.resolve(this.rows.findIndex((other) => sameEntry(other, row)));
  }

  sortBy(order: Order): void {
    const sign = order.descending ? -1 : 1;
    const foldersFirst = (a: FileRow, b: FileRow): number => Number(b.type === 'dir') - Number(a.type === 'dir');
    this.rows = [...this.rows].sort((a, b) => foldersFirst(a, b) || sign * COMPARE[order.sort](a, b));
    this.order = order;
  }

  close(): void {
    this.closed = true;
    this.job?.cancel();
  }

  private add(rows: FileRow[]): void {
    this.rows = this.rows.concat(rows);
    this.order = undefined;
  }
}
