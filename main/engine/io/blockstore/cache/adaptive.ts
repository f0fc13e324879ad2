import { FrequencyPolicy } from './frequency';
import { LruPolicy } from './lru';
import { refresh, type Policy } from './policy';

/** A miss is held against a rival for about this many reads, for each block of the cache. */
const MEMORY = 64;

interface Rival {
  policy: Policy;
  misses: number;
}

/**
 * Our contest entry. No one rule suits every trace, so several run side by side on block numbers alone,
 * and the cache drops a block that the one with the fewest recent misses would not hold.
 */
export class AdaptivePolicy implements Policy {
  private readonly held = new Set<number>();
  private readonly rivals: Rival[];
  private readonly decay: number;

  constructor(private readonly capacity: number) {
    const part = (share: number): number => Math.ceil(capacity * share);
    this.rivals = [
      new LruPolicy(capacity),
      // From a working set that moves to one that stays.
      new FrequencyPolicy(capacity, part(1 / 2), capacity * 16),
      new FrequencyPolicy(capacity, part(1 / 8), capacity * 32),
      new FrequencyPolicy(capacity, part(1 / 16), capacity * 512),
    ].map((policy) => ({ policy, misses: 0 }));
    this.decay = 1 - 1 / (capacity * MEMORY);
  }

  has(block: number): boolean {
    return this.held.has(block);
  }

  use(block: number, isRead: boolean): number | undefined {
    for (const rival of this.rivals) {
      if (isRead) rival.misses = rival.misses * this.decay + (rival.policy.has(block) ? 0 : 1);
      rival.policy.use(block, isRead);
    }
    refresh(this.held, block);
    if (this.held.size <= this.capacity) return undefined;
    const leader = this.rivals.reduce((best, rival) => (rival.misses < best.misses ? rival : best));
    // The leader holds one block fewer than this, so there is always one to find.
    const victim = [...this.held].find((candidate) => !leader.policy.has(candidate))!;
    this.held.delete(victim);
    return victim;
  }
}
