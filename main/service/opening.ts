import type { Job, JobPlan } from './job';
import type { TaskUpdate } from './protocol';
import { newCancelFlag } from './thread';

export interface OpeningWatch {
  cancelled: Int32Array;
  progress(progress: NonNullable<TaskUpdate['progress']>): void;
}

/** Runs `open`. If it reports progress, as unpacking does, it becomes a job that the user can watch and cancel. */
export async function watchOpening(
  title: string,
  start: (plan: JobPlan) => Job,
  open: (watch: OpeningWatch) => Promise<void>,
): Promise<void> {
  const cancelled = newCancelFlag();
  let job: Job | undefined;
  const run = async ({ abandoned }: Job): Promise<string> => {
    abandoned.catch(() => Atomics.store(cancelled, 0, 1));
    // Only cancellation fails the job. Any other failure is reported by the caller that asked for the image.
    await opened.catch((error: unknown) => {
      if (Atomics.load(cancelled, 0) !== 0) throw error;
    });
    return '';
  };
  const opened = open({
    cancelled,
    progress: (progress) => (job ??= start({ image: 0, title, transient: true, run })).advance(progress),
  });
  await opened;
}
