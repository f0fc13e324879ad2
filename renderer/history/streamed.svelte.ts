import type { JobItems } from '../../shared/answers';
import { reachedLimit } from '../../shared/limits';
import type { JobRequests } from '../../shared/requests';
import { jobs, type Job } from '../state/jobs.svelte';

/** Each job takes a thread, so none starts while an arrow key is held down. */
const SETTLE_MS = 120;

export interface Streamed<Row> {
  readonly rows: Row[];
  readonly running: boolean;
  /** What the job said of its result. */
  readonly outcome: string | undefined;
  /** Whether the job stopped at its limit, with more rows left. */
  readonly limited: boolean;
  /** Why the rows are not all that there are. */
  readonly error: string | undefined;
}

/** The rows of a job that starts anew whenever the state that `request` reads changes. Call it while a component is set up. */
export function streamed<Name extends 'compare' | 'versions'>(
  name: Name,
  request: () => JobRequests[Name],
): Streamed<JobItems[Name]> {
  let rows = $state.raw<JobItems[Name][]>([]);
  /** Null if it could not start. */
  let job = $state.raw<Job | null>();
  $effect.pre(() => {
    const asked = request();
    let current = true;
    let started: Job | undefined;
    [rows, job] = [[], undefined];
    const timer = setTimeout(async () => {
      started = await jobs.start(name, asked, (items) => current && (rows = rows.concat(items)));
      if (current) job = started ?? null;
      else started?.cancel();
    }, SETTLE_MS);
    return () => {
      current = false;
      clearTimeout(timer);
      started?.cancel();
      if (started && !started.running) jobs.dismiss(started);
    };
  });
  return {
    get rows() {
      return rows;
    },
    get running() {
      return job === undefined || !!job?.running;
    },
    get outcome() {
      return job?.status.state === 'done' ? job.status.message : undefined;
    },
    get limited() {
      return reachedLimit(job?.status);
    },
    get error() {
      if (job === null) return 'It could not be started';
      if (job?.status.state === 'cancelled') return 'Cancelled before the end';
      return job?.status.state === 'failed' ? job.status.message : undefined;
    },
  };
}
