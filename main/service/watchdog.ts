import { activity } from './heartbeat';
import type { TaskMessage } from './protocol';

/** Time is counted in ticks, so that hours of the host's sleep count as one. */
export const TICK_MS = 1000;
/** How long a task may compute with no message and no call to the host. */
export const STUCK_TICKS = 30;
/** How long a cancelled task has to tidy up. */
const GRACE_TICKS = 10;

export type Verdict = 'stuck' | 'deaf';

/** Judges the task that a thread is running. One that waits for a drive is not stuck, however slow that is. */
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

  /** Call it for each message of the thread. */
  heard(): void {
    this.silent = 0;
  }

  tick(running: TaskMessage): Verdict | undefined {
    if (running !== this.watched) [this.watched, this.silent, this.ignored] = [running, 0, 0];
    const { task, cancelled } = running;
    const [writes, waits] = [this.writes(), this.waits()];
    this.silent = writes || waits ? 0 : this.silent + 1;
    // A query's word only says that it need not begin. An edit that writes may be taking back half a commit.
    const excused = task.kind === 'query' || (task.kind === 'edit' && writes);
    if (!excused && Atomics.load(cancelled, 0) !== 0) this.ignored++;
    if (this.ignored > GRACE_TICKS) return 'deaf';
    return this.silent > STUCK_TICKS ? 'stuck' : undefined;
  }
}
