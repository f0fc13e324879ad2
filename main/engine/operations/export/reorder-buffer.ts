import type { TaskGroup, WorkerPool } from './worker-pool';

/** Something to record or to do, in the order of the walk. */
export interface OrderedStep {
  /** How much of the buffer's capacity it uses. A small item counts as one. */
  weight: number;
  /** The path in the volume, for the progress line. */
  path?: string;
  /** The work that must finish before this step runs. */
  work?: TaskGroup;
  take(): Iterable<void> | void;
  /** Removes what was written for this step, if the step is never recorded. */
  undo?(): void;
}

const MAX_AHEAD = 1024;

/**
 * Lets the walk and the copying run ahead, while results are recorded in order. When a step runs depends only on the
 * steps, never on the threads' timing. So names, problems and the manifest are the same with any number of threads.
 */
export class ReorderBuffer {
  private readonly queue: OrderedStep[] = [];
  private weight = 0;

  constructor(private readonly pool: WorkerPool) {}

  get full(): boolean {
    return this.weight > MAX_AHEAD;
  }

  /** The path of the step that is being waited for. */
  get path(): string | undefined {
    return this.queue[0]?.path;
  }

  add(step: OrderedStep): void {
    this.queue.push(step);
    this.weight += step.weight;
  }

  /** Runs the oldest steps until the buffer has room, or with `all`, until it is empty. */
  *take(all = false): Generator<void, void> {
    for (let step; (step = this.queue[0]) && (all || this.full);) {
      if (step.work) yield* this.pool.finish(step.work);
      yield* step.take() ?? [];
      this.queue.shift();
      this.weight -= step.weight;
      yield;
    }
  }

  /** Stops the workers. After a cancel or a full disk, it removes everything that was written but not recorded. */
  close(): void {
    try {
      this.pool.close();
    } finally {
      for (const step of this.queue.splice(0).reverse()) step.undo?.();
    }
  }
}
