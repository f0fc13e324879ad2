const PAGE_BITS = 4096;
const FULL = new Uint8Array(PAGE_BITS / 8).fill(0xff);

/** A sparse set of integers. Nearby numbers cost one bit each, and long consecutive runs cost almost nothing. */
export class SparseBits {
  private readonly pages = new Map<number, Uint8Array>();

  /** Adds `count` numbers starting at `first`, and returns the lowest of them that was already in the set. */
  add(first: number, count = 1): number | undefined {
    let known: number | undefined;
    for (let at = first; at < first + count;) {
      const from = at % PAGE_BITS;
      const to = Math.min(PAGE_BITS, from + first + count - at);
      const hit = this.addInPage(Math.floor(at / PAGE_BITS), from, to);
      if (hit !== undefined) known ??= at - from + hit;
      at += to - from;
    }
    return known;
  }

  has(number: number): boolean {
    const bit = number % PAGE_BITS;
    return ((this.pages.get(Math.floor(number / PAGE_BITS))?.[bit >>> 3] ?? 0) & (1 << (bit & 7))) !== 0;
  }

  private addInPage(index: number, from: number, to: number): number | undefined {
    let page = this.pages.get(index);
    if (page === FULL) return from;
    if (!page) {
      page = to - from === PAGE_BITS ? FULL : new Uint8Array(FULL.length);
      this.pages.set(index, page);
      if (page === FULL) return undefined;
    }
    let known: number | undefined;
    for (let bit = from; bit < to; bit++) {
      const mask = 1 << (bit & 7);
      if (page[bit >>> 3]! & mask) known ??= bit;
      page[bit >>> 3]! |= mask;
    }
    return known;
  }
}
