import type { JobStatus } from '../../shared/answers';
import type { ServiceEvent } from '../../shared/ipc';
import { CancelledError, type StrataError } from '../engine/errors';
import type { OpenImage } from './image';
import type { JobOutput, Task, TaskUpdate } from './protocol';
import { cancelWord, type Thread } from './thread';

const MAX_LISTED_PROBLEMS = 200;
/** How long a cancelled job has to tidy up before its thread is ended. */
const GRACE_MS = 10_000;

type JobTask = Extract<Task, { kind: 'job' }>;

/** A running job: its thread, its status, and the events that tell of both. */
export class Job {
  readonly output: JobOutput | undefined;
  /** Settles, never with an error, once the last status is out and the thread is gone. */
  readonly ended: Promise<void>;
  private readonly thread: Thread;
  private readonly cancelled = cancelWord();

  constructor(
    public status: JobStatus,
    task: JobTask,
    private readonly image: OpenImage,
    private readonly emit: (event: ServiceEvent) => void,
  ) {
    this.output = task.output;
    this.thread = image.newThread();
    this.publish({});
    this.ended = this.run(task);
  }

  cancel(): void {
    if (Atomics.exchange(this.cancelled, 0, 1) === 1) return;
    const timer = setTimeout(() => void this.thread.stop(new CancelledError()), GRACE_MS);
    void this.ended.then(() => clearTimeout(timer));
  }

  private async run(task: JobTask): Promise<void> {
    try {
      const message = (await this.thread.run(task, (update) => this.take(update), this.cancelled)) as string;
      this.publish({ state: 'done', message, ...(this.output && { revealable: true }) });
    } catch (error) {
      const { code, message } = error as StrataError;
      // A saved range appears whole or not at all; the other writers keep the files that they finished.
      const revealable = this.output !== undefined && task.name !== 'saveRange' && this.status.done > 0;
      this.publish({
        state: code === 'ECANCELED' ? 'cancelled' : 'failed',
        message,
        ...(revealable && { revealable }),
      });
    }
    await this.thread.stop();
  }

  private take({ progress, items, problems, jobProblems }: TaskUpdate): void {
    this.image.tell(problems);
    if (items.length > 0) this.emit({ type: 'jobItems', job: this.status.id, items });
    if (!progress && jobProblems.length === 0) return;
    this.publish({
      ...(progress && { done: progress.done, total: progress.total, message: progress.detail }),
      problems: this.status.problems.concat(jobProblems).slice(0, MAX_LISTED_PROBLEMS),
      problemCount: this.status.problemCount + jobProblems.length,
    });
  }

  private publish(change: Partial<JobStatus>): void {
    this.status = { ...this.status, ...change };
    this.emit({ type: 'job', status: this.status });
  }
}
