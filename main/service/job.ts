import type { EditResult, JobStatus } from '../../shared/answers';
import type { ServiceEvent } from '../../shared/ipc';
import type { Problem } from '../../shared/model';
import { CancelledError, type StrataError } from '../engine/core/errors';
import type { Task, TaskResult, TaskUpdate } from './protocol';
import { cancelWord, ThreadLost, type Thread } from './thread';

const MAX_LISTED_PROBLEMS = 200;

/** Where there are too many to list, damage goes before notes, so that notes never make a damaged job look sound. */
function listed(problems: Problem[]): Problem[] {
  if (problems.length <= MAX_LISTED_PROBLEMS) return problems;
  const of = (severity: Problem['severity']): Problem[] => problems.filter((each) => each.severity === severity);
  return [...of('damage'), ...of('note')].slice(0, MAX_LISTED_PROBLEMS);
}

export interface JobPlan {
  image: number;
  title: string;
  transient: boolean;
  /** How it writes host files, if it does. */
  writes?: 'whole' | 'piecemeal';
  /** It changes the image. */
  edit?: boolean;
  /** The id of the set whose key it derives. */
  unlocks?: string;
  run(job: Job): Promise<TaskResult>;
}

/** For `catch`: adds to a thread's death what it has cost a job that changes no image. */
export function costOfJob(writesFiles: boolean): (error: unknown) => never {
  const loss = writesFiles ? 'The files that it was writing may be incomplete' : 'Its results are incomplete';
  return (error) => {
    throw error instanceof ThreadLost ? error.costing(`${loss}; start it again. No edit is lost`) : error;
  };
}

/** A running job: its status, and the events that tell of it. */
export class Job {
  status: JobStatus;
  /** Settles once the last status is out. */
  readonly result: Promise<TaskResult>;
  /** The same, but never with an error. */
  readonly ended: Promise<unknown>;
  /** Fails when the job is cancelled. */
  readonly abandoned: Promise<never>;
  private abandon!: (reason: Error) => void;
  private readonly cancelled = cancelWord();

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

  /** Says why nothing is happening yet. */
  waits(message: string): void {
    this.publish({ message });
  }

  /** For work that is no task of the job's own. */
  advance({ done, total }: NonNullable<TaskUpdate['progress']>): void {
    this.publish({ done, total });
  }

  /** Runs the job's task on a thread that outlives it. */
  runIn(thread: Thread, task: Task, listener?: (update: TaskUpdate) => void): Promise<TaskResult> {
    const onUpdate = (update: TaskUpdate): void => {
      listener?.(update);
      this.take(update);
    };
    return thread.run(task, onUpdate, this.cancelled);
  }

  /** Runs the job's task on a thread that ends with it. */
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
      // What went wrong on the way must stay in sight.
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
