import type { EditResult, JobStatus } from '../../shared/answers';
import type { ServiceEvent } from '../../shared/ipc';
import type { Problem } from '../../shared/model';
import { CancelledError, type StrataError } from '../engine/core/errors';
import type { Task, TaskResult, TaskUpdate } from './protocol';
import { newCancelFlag, ThreadLost, type Thread } from './thread';

const MAX_LISTED_PROBLEMS = 200;

/** Caps the list of problems. Damage is kept in preference to notes, so that notes never hide that a job met damage. */
function listed(problems: Problem[]): Problem[] {
  if (problems.length <= MAX_LISTED_PROBLEMS) return problems;
  const of = (severity: Problem['severity']): Problem[] => problems.filter((each) => each.severity === severity);
  return [...of('damage'), ...of('note')].slice(0, MAX_LISTED_PROBLEMS);
}

export interface JobPlan {
  image: number;
  title: string;
  transient: boolean;
  /** How the job writes host files, if it does: all or nothing (`whole`), or one file after another (`piecemeal`). */
  writes?: 'whole' | 'piecemeal';
  /** True if the job changes the image. */
  edit?: boolean;
  /** The id of the set whose key the job derives. */
  unlocks?: string;
  run(job: Job): Promise<TaskResult>;
}

/**
 * Returns a `catch` handler for a job that changes no image. It adds to a `ThreadLost` error a sentence on what was
 * lost.
 */
export function explainThreadLoss(writesFiles: boolean): (error: unknown) => never {
  const loss = writesFiles ? 'The files that it was writing may be incomplete' : 'Its results are incomplete';
  return (error) => {
    throw error instanceof ThreadLost ? error.withLoss(`${loss}; start it again. No edit is lost`) : error;
  };
}

/** A running job, with its status and the events that report it. */
export class Job {
  status: JobStatus;
  /** Settles once the final status has been emitted. */
  readonly result: Promise<TaskResult>;
  /** Settles with `result`, but never rejects. */
  readonly ended: Promise<unknown>;
  /** Rejects when the job is cancelled. */
  readonly abandoned: Promise<never>;
  private abandon!: (reason: Error) => void;
  private readonly cancelled = newCancelFlag();

  constructor(
    id: number,
    readonly plan: JobPlan,
    private readonly emit: (event: ServiceEvent) => void,
  ) {
    const { image, title, transient, unlocks } = plan;
    const fresh = { state: 'running', done: 0, problemCount: 0 } as const;
    this.status = {
      id,
      image,
      title,
      ...fresh,
      problems: [],
      ...(transient && { transient }),
      ...(unlocks && { unlocks }),
    };
    this.abandoned = new Promise((_, reject) => (this.abandon = reject));
    this.abandoned.catch(() => undefined);
    this.publish({});
    this.result = this.run();
    this.ended = this.result.catch(() => undefined);
  }

  cancel(): void {
    Atomics.store(this.cancelled, 0, 1);
    this.abandon(new CancelledError());
  }

  /** Shows why the job has not started yet. */
  showWaiting(message: string): void {
    this.publish({ message });
  }

  /** Reports progress for work that does not run through `runIn` or `runOn`. */
  advance({ done, total }: NonNullable<TaskUpdate['progress']>): void {
    this.publish({ done, total });
  }

  /** Runs the job's task on a shared thread, which keeps running afterwards. */
  runIn(thread: Thread, task: Task, listener?: (update: TaskUpdate) => void): Promise<TaskResult> {
    const onUpdate = (update: TaskUpdate): void => {
      listener?.(update);
      this.take(update);
    };
    return thread.run(task, onUpdate, this.cancelled);
  }

  /** Runs the job's task on a dedicated thread, and stops the thread afterwards. */
  async runOn(thread: Thread, task: Task, listener?: (update: TaskUpdate) => void): Promise<TaskResult> {
    try {
      return await this.runIn(thread, task, listener);
    } finally {
      await thread.stop();
    }
  }

  private async run(): Promise<TaskResult> {
    const { writes } = this.plan;
    try {
      const result = (await this.plan.run(this)) as string | EditResult;
      const message = typeof result === 'string' ? result : result.message;
      // A job that wrote something and had problems stays in the list of jobs, so that the user sees them.
      const lasting = (writes || this.plan.edit) && this.status.problemCount > 0;
      this.publish({
        state: 'done',
        message,
        ...(writes && { revealable: true }),
        ...(lasting && { transient: false }),
      });
      return result;
    } catch (error) {
      const { code, message } = error as StrataError;
      const revealable = writes === 'piecemeal' && this.status.done > 0;
      this.publish({
        state: code === 'ECANCELED' ? 'cancelled' : 'failed',
        message,
        ...(revealable && { revealable }),
      });
      throw error;
    }
  }

  private take({ progress, items, jobProblems }: TaskUpdate): void {
    if (items.length > 0) this.emit({ type: 'jobItems', job: this.status.id, items });
    if (!progress && jobProblems.length === 0) return;
    this.publish({
      ...(progress && { done: progress.done, total: progress.total, message: progress.detail }),
      problems: listed(this.status.problems.concat(jobProblems)),
      problemCount: this.status.problemCount + jobProblems.length,
    });
  }

  private publish(change: Partial<JobStatus>): void {
    this.status = { ...this.status, ...change };
    this.emit({ type: 'job', status: this.status });
  }
}
