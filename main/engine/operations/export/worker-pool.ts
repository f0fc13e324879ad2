import { MAX_DECODING_WORKERS, startWorkers, type SyncWorker } from '../../core/threads/worker';
import { CopyTaskRunner, SIGNAL, type CopyOutcomes, type CopyTask, type CopyTaskSetup } from './copy-task';

/** The tasks of one large file, or of one batch of small ones. */
export class TaskGroup {
  /** The outcomes of the task that ended last. */
  outcomes: CopyOutcomes = [];
  /** Whether any file of any task failed. */
  failed = false;
  running = 0;
  next?: CopyTask;

  constructor(
    /**
     * The host file or folder that it writes to. Systems let only one thread at a time write there, so threads prefer
     * different targets.
     */
    readonly target: string,
    private readonly tasks: Iterator<CopyTask, void>,
  ) {
    this.next = tasks.next().value ?? undefined;
  }

  get ended(): boolean {
    return !this.next && this.running === 0;
  }

  begin(): CopyTask {
    const task = this.next!;
    this.next = this.tasks.next().value ?? undefined;
    this.running++;
    return task;
  }

  end(outcomes: CopyOutcomes): void {
    this.running--;
    this.outcomes = outcomes;
    this.failed ||= outcomes.includes(false);
  }
}

/** The tasks that one thread has been given, each listed by its group. */
interface ThreadQueue {
  groups: TaskGroup[];
  target?: string;
}

interface WorkerQueue extends ThreadQueue {
  worker: SyncWorker<CopyTask, CopyOutcomes>;
}

/** A worker gets this many tasks at once, so that it does not run out while the parent thread is busy. */
const TASKS_PER_WORKER = 3;
/**
 * Smaller exports use no workers, whose start would cost more than they save. Each file counts as `FILE_COST` further
 * bytes.
 */
const MIN_SHARED_BYTES = 32 * 1024 * 1024;
export const FILE_COST = 64 * 1024;
const WAIT_MS = 10;

/** Shares work between worker threads and the caller's own. */
export class WorkerPool {
  private readonly setup: CopyTaskSetup;
  private readonly runner: CopyTaskRunner;
  private readonly own: ThreadQueue = { groups: [] };
  private queues?: WorkerQueue[];
  private waiting: TaskGroup[] = [];
  private cost = 0;

  constructor(image: CopyTaskSetup['image'], hashing: boolean) {
    this.setup = { image, hashing, signals: new BigInt64Array(new SharedArrayBuffer(8 * SIGNAL.count)) };
    this.runner = new CopyTaskRunner(this.setup);
  }

  get bytesCopied(): number {
    return Number(Atomics.load(this.setup.signals, SIGNAL.bytesCopied));
  }

  add(group: TaskGroup, cost: number): void {
    if (group.next) this.waiting.push(group);
    if ((this.cost += cost) >= MIN_SHARED_BYTES) {
      // The caller's thread has a second reader of a decoded image too.
      const most = typeof this.setup.image === 'number' ? undefined : MAX_DECODING_WORKERS - 1;
      this.queues ??= startWorkers<CopyTask, CopyOutcomes>('export', this.setup, most).map((worker) => ({
        worker,
        groups: [],
      }));
    }
    this.feed();
  }

  /**
   * Runs tasks until `group` has ended. If the workers have all of its tasks, this thread runs those of other groups.
   */
  *finish(group: TaskGroup): Generator<void, void> {
    for (this.feed(); !group.ended; this.feed()) {
      const mine = this.pick(this.own);
      if (mine) yield* this.runOwn(mine);
      else
        yield this.collect(
          this.queues!.find(({ groups }) => groups.includes(group))!,
          WAIT_MS,
        );
    }
  }

  /** Once it returns, no thread reads or writes any more. */
  close(): void {
    Atomics.store(this.setup.signals, SIGNAL.stop, 1n);
    for (const queue of this.queues ?? []) queue.worker.close();
    for (const queue of this.queues ?? []) while (queue.groups.length > 0) this.collect(queue, WAIT_MS);
    this.runner.close();
  }

  private *runOwn(group: TaskGroup): Generator<void, void> {
    const steps = this.runner.run(this.begin(this.own, group));
    let step = steps.next();
    try {
      for (; !step.done; step = steps.next()) yield this.feed();
    } finally {
      // After a cancel, the caller must still learn which files were made.
      if (!step.done) Atomics.store(this.setup.signals, SIGNAL.stop, 1n);
      while (!step.done) step = steps.next();
      this.own.groups.shift()!.end(step.value);
    }
  }

  private feed(): void {
    for (const queue of this.queues ?? []) {
      if (!queue.worker.ready) continue;
      this.collect(queue, 0);
      // A large file that is hashed is a single long task, so each worker gets only one at a time.
      const room = this.setup.hashing && this.waiting[0]?.next && 'runs' in this.waiting[0].next ? 1 : TASKS_PER_WORKER;
      for (let group; queue.groups.length < room && (group = this.pick(queue));)
        queue.worker.send(this.begin(queue, group));
    }
  }

  private collect({ worker, groups }: WorkerQueue, milliseconds: number): void {
    for (let reply; groups.length > 0 && (reply = worker.poll(milliseconds)); milliseconds = 0) {
      groups.shift()!.end(reply.value);
    }
  }

  private pick(queue: ThreadQueue): TaskGroup | undefined {
    const isBusy = (target: string): boolean =>
      [this.own, ...(this.queues ?? [])].some(
        (other) => other !== queue && other.groups.length > 0 && other.target === target,
      );
    return this.waiting.find(({ target }) => target === queue.target || !isBusy(target)) ?? this.waiting[0];
  }

  private begin(queue: ThreadQueue, group: TaskGroup): CopyTask {
    const task = group.begin();
    queue.groups.push(group);
    queue.target = group.target;
    if (!group.next) this.waiting = this.waiting.filter((other) => other !== group);
    return task;
  }
}
