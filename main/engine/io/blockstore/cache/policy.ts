/** Chooses which blocks a cache holds. It sees block numbers, and never their bytes. */
export interface Policy {
  /**
   * Hears of a read or a write, after which the block is at hand. If that makes one block too many,
   * it gives the one to drop, which may be this block itself.
   */
  use(block: number, isRead: boolean): number | undefined;
  has(block: number): boolean;
}

export function oldest(blocks: ReadonlySet<number>): number {
  return blocks.values().next().value as number;
}

/** Moves `block` to the end of a set that is kept in order of use. */
export function refresh(blocks: Set<number>, block: number): void {
  blocks.delete(block);
  blocks.add(block);
}
