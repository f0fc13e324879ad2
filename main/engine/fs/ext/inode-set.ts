const PAGE_BITS = 15;
const PAGE_MASK = 2 ** PAGE_BITS - 1;

/** A set of inode numbers that takes one bit for each, in pages that are made on first use. */
export class InodeSet {
  private readonly pages = new Map<number, Uint8Array>();

  has(number: number): boolean {
    const byte = this.pages.get(number >>> PAGE_BITS)?.[(number & PAGE_MASK) >>> 3] ?? 0;
    return (byte & (1 << (number & 7))) !== 0;
  }

  add(number: number): void {
    let page = this.pages.get(number >>> PAGE_BITS);
    if (!page) this.pages.set(number >>> PAGE_BITS, (page = new Uint8Array(2 ** PAGE_BITS / 8)));
    page[(number & PAGE_MASK) >>> 3]! |= 1 << (number & 7);
  }

  *[Symbol.iterator](): Generator<number> {
    for (const [index, page] of [...this.pages].sort(([a], [b]) => a - b)) {
      for (let at = 0; at < page.length; at++) {
        for (let bit = 0; page[at]! >>> bit !== 0; bit++) {
          if (page[at]! & (1 << bit)) yield index * 2 ** PAGE_BITS + at * 8 + bit;
        }
      }
    }
  }
}
