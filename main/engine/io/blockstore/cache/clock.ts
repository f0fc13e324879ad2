import type { Policy } from './policy';

interface Slot {
  block: number;
  marked: boolean;
}

/** CLOCK as the contest has it: writes insert and mark, and the hand stays on the slot that it has just filled. */
export class ClockPolicy implements Policy {
  private readonly ring: Slot[] = [];
  private readonly held = new Map<number, Slot>();
  private hand = 0;

  constructor(private readonly capacity: number) {}

  has(block: number): boolean {
    return this.held.has(block);
  }

  use(block: number): number | undefined {
    const known = this.held.get(block);
    if (known) {
      known.marked = true;
      return undefined;
    }
    while (this.ring[this.hand]?.marked) {
      this.ring[this.hand]!.marked = false;
      this.hand = (this.hand + 1) % this.capacity;
    }
    const victim = this.ring[this.hand]?.block;
    if (victim !== undefined) this.held.delete(victim);
    this.held.set(block, (this.ring[this.hand] = { block, marked: true }));
    return victim;
  }
}
