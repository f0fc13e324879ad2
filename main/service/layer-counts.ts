/* Each thread opens its own stack of block-store layers. Their read and write counts are summed in shared memory. */

import { MAX_MEMBERS, type LayerCount } from '../../shared/raid';

/** An array has fewer than two layers for each member, and a layer has two counts. */
export function sharedCounts(): BigInt64Array {
  return new BigInt64Array(new SharedArrayBuffer(4 * MAX_MEMBERS * BigInt64Array.BYTES_PER_ELEMENT));
}

export class LayerCountTotals {
  private added: LayerCount[] = [];

  constructor(
    private readonly shared: BigInt64Array,
    private readonly own: () => LayerCount[],
  ) {}

  /** Adds what this thread has counted since the last call, and returns the totals of all threads. */
  update(): LayerCount[] {
    const { added } = this;
    this.added = this.own();
    return this.added.map((layer, index) => ({
      ...layer,
      reads: this.add(2 * index, layer.reads - (added[index]?.reads ?? 0)),
      writes: this.add(2 * index + 1, layer.writes - (added[index]?.writes ?? 0)),
    }));
  }

  private add(index: number, count: number): number {
    return Number(Atomics.add(this.shared, index, BigInt(count))) + count;
  }
}
