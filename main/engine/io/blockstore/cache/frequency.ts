import { Lru } from '../../../core/lru';
import { LruPolicy } from './lru';
import type { Policy } from './policy';

/** How many blocks' read counts are remembered, for each block of the cache. */
const HISTORY = 64;

interface ReadCount {
  count: number;
  at: number;
}

/**
 * A frequency filter behind a window. Every block enters a small LRU window. On leaving it, the block takes the
 * place of the least read one in the main part if it has been read clearly more often, and is dropped otherwise.
 * Writes do not count, since holding a block saves nothing when it is next written.
 */
export class FrequencyPolicy implements Policy {
  private readonly window: LruPolicy;
  private readonly main = new Map<number, ReadCount>();
  private readonly mainSize: number;
  private readonly history: Lru<number, ReadCount>;
  private now = 0;

  /** A read counts half after `halfLife` further reads. */
  constructor(
    capacity: number,
    windowSize: number,
    private readonly halfLife: number,
  ) {
    this.window = new LruPolicy(windowSize);
    this.mainSize = capacity - windowSize;
    this.history = new Lru(capacity * HISTORY);
  }

  has(block: number): boolean {
    return this.main.has(block) || this.window.has(block);
  }

  use(block: number, isRead: boolean): number | undefined {
    if (isRead) {
      this.now++;
      const tally = this.tally(block);
      tally.count = this.worth(tally) + 1;
      tally.at = this.now;
    }
    if (this.main.has(block)) return undefined;
    const candidate = this.window.use(block);
    return candidate === undefined ? undefined : this.admit(candidate);
  }

  private admit(candidate: number): number | undefined {
    const tally = this.tally(candidate);
    let victim: number | undefined;
    if (this.main.size >= this.mainSize) {
      // In a loop, the block just read always has up to one more read than the block needed next. So a difference of
      // one does not count.
      let least = this.worth(tally) - 1;
      for (const [block, count] of this.main) {
        const worth = this.worth(count);
        if (worth < least) [victim, least] = [block, worth];
      }
      if (victim === undefined) return candidate;
      this.main.delete(victim);
    }
    this.main.set(candidate, tally);
    return victim;
  }

  private tally(block: number): ReadCount {
    return this.history.fetch(block, () => this.main.get(block) ?? { count: 0, at: this.now });
  }

  private worth({ count, at }: ReadCount): number {
    return count * Math.exp((Math.LN2 * (at - this.now)) / this.halfLife);
  }
}
