/** Chooses which blocks a cache holds. It sees block numbers, and never their bytes. */
export interface Policy {
  /**
   * Records a read or a write of a block, which is then in the cache. If the cache now has one block too many, it
   * returns the block to evict, which may be this one.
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
