import { reachedLimit } from '../../shared/limits';
import type { ByteRange } from '../../shared/model';
import type { JobRequests, SourceRef } from '../../shared/requests';
import { jobs, type Job } from '../state/jobs.svelte';

export type SearchQuery = JobRequests['search']['query'];

/** One search of one source, with its hits as they come. */
export class Search {
  job: Job | undefined = $state.raw();
  private starting = $state(true);
  private count = $state(0);
  private readonly found: ByteRange[] = [];
  private stopped = false;

  constructor(
    readonly source: SourceRef,
    readonly query: SearchQuery,
  ) {
    void this.start();
  }

  get hits(): readonly ByteRange[] {
    void this.count;
    return this.found;
  }

  get running(): boolean {
    return this.starting || (this.job?.running ?? false);
  }

  /** Whether the hits are all that there are. */
  get complete(): boolean {
    return this.job?.status.state === 'done' && !this.limited;
  }

  /** Whether the search stopped at its limit, with more hits left. */
  get limited(): boolean {
    return reachedLimit(this.job?.status);
  }

  get error(): string | undefined {
    if (!this.starting && !this.job) return 'The search could not start.';
    return this.job?.status.state === 'failed' ? (this.job.status.message ?? 'The search failed.') : undefined;
  }

  stop(): void {
    this.stopped = true;
    this.job?.cancel();
  }

  private async start(): Promise<void> {
    this.job = await jobs.start('search', { source: this.source, query: this.query }, (hits) => this.add(hits));
    this.starting = false;
    if (this.stopped) this.stop();
  }

  private add(hits: ByteRange[]): void {
    for (const hit of hits) this.found.push(hit);
    this.count = this.found.length;
  }
}
