import { FrequencyPolicy } from './frequency';
import { LruPolicy } from './lru';
import { refresh, type Policy } from './policy';

/** A miss counts against a candidate policy for about this many reads, multiplied by the cache's size in blocks. */
const MEMORY = 64;

interface Candidate {
  policy: Policy;
  misses: number;
}

/**
 * The policy for the cache contest. No one policy suits every trace, so several are simulated side by side on block
 * numbers alone. The cache evicts a block that the policy with the fewest recent misses would not hold.
 */
export class AdaptivePolicy implements Policy {
  private readonly held = new Set<number>();
  private readonly candidates: Candidate[];
  private readonly decay: number;

  constructor(private readonly capacity: number) {
    const part = (share: number): number => Math.ceil(capacity * share);
    this.candidates = [
      new LruPolicy(capacity),
      // The candidates range from one that suits a moving working set to one that suits a fixed one.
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
    for (const candidate of this.candidates) {
      if (isRead) candidate.misses = candidate.misses * this.decay + (candidate.policy.has(block) ? 0 : 1);
      candidate.policy.use(block, isRead);
    }
    refresh(this.held, block);
    if (this.held.size <= this.capacity) return undefined;
    const leader = this.candidates.reduce((best, candidate) => (candidate.misses < best.misses ? candidate : best));
    // The best policy holds one block fewer than the cache does now, so such a block always exists.
    const victim = [...this.held].find((candidate) => !leader.policy.has(candidate))!;
    this.held.delete(victim);
    return victim;
  }
}
