import { oldest, refresh, type Policy } from './policy';

/** Drops the block that was least recently read or written. */
export class LruPolicy implements Policy {
  private readonly held = new Set<number>();

  constructor(private readonly capacity: number) {}

  has(block: number): boolean {
    return this.held.has(block);
  }

  use(block: number): number | undefined {
    refresh(this.held, block);
    if (this.held.size <= this.capacity) return undefined;
    const victim = oldest(this.held);
    this.held.delete(victim);
    return victim;
  }
}
