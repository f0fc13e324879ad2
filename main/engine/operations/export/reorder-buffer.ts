import type { TaskGroup, WorkerPool } from './worker-pool';

/** Something to put on record, or to do, in the order of the walk. */
export interface Turn {
  /** Counts against how far the walk may run ahead: one for each small item. */
  weight: number;
  /** In the volume, for the progress line. */
  path?: string;
  /** What has to end first. */
  work?: TaskGroup;
  take(): Iterable<void> | void;
  /** Removes what was made for it and is not on record. */
  undo?(): void;
}

const MAX_AHEAD = 1024;

/**
 * Lets the walk and the copying run ahead, while results are recorded in order. When a turn is taken depends only on
 * the turns, never on the threads, so names, problems and the manifest come out the same with any count of them.
 */
export class ReorderBuffer {
  private readonly queue: Turn[] = [];
  private weight = 0;

  constructor(private readonly pool: WorkerPool) {}

  get full(): boolean {
    return this.weight > MAX_AHEAD;
  }

  /** What is being waited for. */
  get path(): string | undefined {
    return this.queue[0]?.path;
  }

  add(turn: Turn): void {
    this.queue.push(turn);
    this.weight += turn.weight;
  }

  /** Takes turns until there is room, or all of them. */
  *take(all = false): Generator<void, void> {
    for (let turn; (turn = this.queue[0]) && (all || this.full);) {
      if (turn.work) yield* this.pool.finish(turn.work);
      yield* turn.take() ?? [];
      this.queue.shift();
      this.weight -= turn.weight;
      yield;
    }
  }

  /** After a cancel or a full disk, it leaves just what is on record. */
  close(): void {
    try {
      this.pool.close();
    } finally {
      for (const turn of this.queue.splice(0).reverse()) turn.undo?.();
    }
  }
}
