import type { JobItems } from '../../shared/answers';
import type { JobRequests } from '../../shared/requests';
import { JobResults } from '../state/job-results.svelte';
import { jobs } from '../state/jobs.svelte';

/** Each job uses a thread, so this delay keeps jobs from starting while an arrow key is held down. */
const SETTLE_MS = 120;

export interface Streamed<Row> {
  readonly rows: Row[];
  readonly running: boolean;
  /** The job's summary of its result. */
  readonly outcome: string | undefined;
  /** Whether the job stopped at its limit, with more rows left. */
  readonly limited: boolean;
  /** Why the rows are incomplete. */
  readonly error: string | undefined;
}

/**
 * Tracks the rows of a job that restarts whenever the state read by `request` changes. Call this during component
 * initialisation.
 */
export function streamed<Name extends 'compare' | 'versions'>(
  name: Name,
  request: () => JobRequests[Name],
): Streamed<JobItems[Name]> {
  let results = $state.raw(new JobResults(name));
  const rows = $derived([...results.items]);
  $effect.pre(() => {
    const asked = request();
    const run = (results = new JobResults(name));
    const timer = setTimeout(() => run.start(asked), SETTLE_MS);
    return () => {
      clearTimeout(timer);
      run.stop();
      if (run.job && !run.running) jobs.dismiss(run.job);
    };
  });
  return {
    get rows() {
      return rows;
    },
    get running() {
      return results.running;
    },
    get outcome() {
      return results.outcome;
    },
    get limited() {
      return results.limited;
    },
    get error() {
      return results.cancelled ? 'Cancelled before the end' : results.error;
    },
  };
}
