import type { JobItems } from '../../shared/answers';
import type { JobName } from '../../shared/ipc';
import { reachedLimit } from '../../shared/limits';
import type { Problem } from '../../shared/model';
import type { JobRequests } from '../../shared/requests';
import { jobs, type Job } from './jobs.svelte';

/** One run of a job, with its results as they stream in. Every view that lists a job's results keeps them in one of these. */
export class JobResults<Name extends JobName> {
  job: Job | undefined = $state.raw();
  /** True until it is known whether the job has started. */
  starting = $state(true);
  /** Results are added in place, since copying 250,000 for each batch would take quadratic time. */
  private readonly received: JobItems[Name][] = [];
  private changes = $state(0);
  private stopped = false;

  /** `onResults` is called after each batch has been added. */
  constructor(
    private readonly name: Name,
    private readonly onResults?: () => void,
  ) {}

  /** The results so far. Reading them is reactive, although the array is the same object each time. */
  get items(): readonly JobItems[Name][] {
    void this.changes;
    return this.received;
  }

  get running(): boolean {
    return this.starting || (this.job?.running ?? false);
  }

  /** Whether the job stopped at its limit, with more results left. */
  get limited(): boolean {
    return reachedLimit(this.job?.status);
  }

  /** Whether the job has delivered all of its results. */
  get complete(): boolean {
    return this.job?.status.state === 'done' && !this.limited;
  }

  get cancelled(): boolean {
    return this.job?.status.state === 'cancelled';
  }

  /** The job's message about its result. */
  get outcome(): string | undefined {
    return this.job?.status.state === 'done' ? this.job.status.message : undefined;
  }

  /** Why the job failed. */
  get error(): string | undefined {
    if (!this.starting && !this.job) return 'It could not be started';
    return this.job?.status.state === 'failed' ? (this.job.status.message ?? 'It failed') : undefined;
  }

  get problems(): Problem[] {
    return this.job?.status.problems ?? [];
  }

  /** Starts the job, and returns whether it started. */
  async start(request: JobRequests[Name]): Promise<boolean> {
    this.job = await jobs.start(this.name, request, (items) => this.add(items));
    this.starting = false;
    if (this.stopped) this.stop();
    return this.job !== undefined;
  }

  /** Cancels the job, even one that is still starting. The results so far stay. */
  stop(): void {
    this.stopped = true;
    this.job?.cancel();
  }

  sort(compare: (a: JobItems[Name], b: JobItems[Name]) => number): void {
    this.received.sort(compare);
    this.changes++;
  }

  /** Removes and returns the oldest results, for a view that stores them in another form. */
  take(count: number): JobItems[Name][] {
    this.changes++;
    return this.received.splice(0, count);
  }

  private add(items: JobItems[Name][]): void {
    for (const item of items) this.received.push(item);
    this.changes++;
    this.onResults?.();
  }
}
