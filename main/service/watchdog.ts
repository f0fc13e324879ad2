import { activity } from './heartbeat';
import type { TaskMessage } from './protocol';

/** Time is counted in ticks, so that a host that sleeps for hours adds only one tick. */
export const TICK_MS = 1000;
/** How long a task may compute with no message and no call to the host. */
export const STUCK_TICKS = 30;
/** How long a cancelled task has to tidy up. */
const GRACE_TICKS = 10;

export type WatchdogVerdict = 'stuck' | 'ignores-cancel';

/**
 * Detects a task that is stuck or ignores cancellation. A task that waits for a drive is not stuck, however slow the
 * drive is.
 */
export class Watchdog {
  private readonly writes: () => boolean;
  private readonly waits: () => boolean;
  private watched: TaskMessage | undefined;
  private silent = 0;
  private ignored = 0;

  constructor(heartbeat: Int32Array) {
    this.writes = activity(heartbeat, 'write');
    this.waits = activity(heartbeat, 'other');
  }

  /** Call this for each message from the thread. */
  onMessage(): void {
    this.silent = 0;
  }

  tick(running: TaskMessage): WatchdogVerdict | undefined {
    if (running !== this.watched) [this.watched, this.silent, this.ignored] = [running, 0, 0];
    const { task, cancelled } = running;
    const [writes, waits] = [this.writes(), this.waits()];
    this.silent = writes || waits ? 0 : this.silent + 1;
    // A query's cancel flag only means that it need not start. A cancelled edit that is writing may be rolling back
    // half a commit.
    const excused = task.kind === 'query' || (task.kind === 'edit' && writes);
    if (!excused && Atomics.load(cancelled, 0) !== 0) this.ignored++;
    if (this.ignored > GRACE_TICKS) return 'ignores-cancel';
    return this.silent > STUCK_TICKS ? 'stuck' : undefined;
  }
}
