import { lastAtOrBefore } from '../../../core/ranges';

/** Pairs of chunk numbers, sorted by the first. It takes 20 bytes a pair, and holds more than a Map can. */
export class ChunkIndex {
  private readonly order: Uint32Array;

  constructor(
    readonly keys: readonly number[],
    readonly values: readonly number[],
  ) {
    this.order = Uint32Array.from(keys.keys()).sort((a, b) => keys[a]! - keys[b]!);
  }

  get hasRepeatedKey(): boolean {
    return this.order.some((pair, index) => index > 0 && this.keys[pair] === this.keyAt(index - 1));
  }

  valuesOf(key: number): number[] {
    const found: number[] = [];
    let index = lastAtOrBefore(this.order.length, (each) => this.keyAt(each), key);
    for (; index >= 0 && this.keyAt(index) === key; index--) found.push(this.values[this.order[index]!]!);
    return found;
  }

  private keyAt(index: number): number {
    return this.keys[this.order[index]!]!;
  }
}
