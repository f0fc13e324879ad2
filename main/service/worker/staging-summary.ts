import type { Staged } from '../../engine/operations/edit/session';
import type { Staging } from '../protocol';

/** Summarizes the staged edits. Counting their changed bytes reads them all, so the count after each step is cached. */
export class StagingSummary {
  /** The counts of changed bytes, indexed by the number of steps in effect. */
  private counts: (number | undefined)[] = [0];

  constructor(private readonly staged: Staged) {}

  private get applied(): number {
    return this.staged.view().applied;
  }

  get bytes(): number {
    return (this.counts[this.applied] ??= this.count());
  }

  /** Call this after an edit that may have added a step, with the new count if that is known. */
  stepped(bytes?: number): void {
    if (this.applied > 0) this.counts[this.applied] = bytes;
  }

  describe(stamp: string): Staging {
    const all = this.staged.steps();
    const steps = all.filter(({ undone }) => !undone).map(({ description }) => description);
    const [undo, redo] = [steps.at(-1), all[steps.length]?.description];
    const state = { steps: steps.length, bytes: this.bytes, ...(undo && { undo }), ...(redo && { redo }) };
    return { state, steps, view: this.staged.view(), stamp };
  }

  private count(): number {
    let bytes = 0;
    for (const { length } of this.staged.changes()) bytes += length;
    return bytes;
  }
}
