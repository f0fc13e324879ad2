import type { ByteRange } from '../../../shared/model';

export function endOf(range: ByteRange): number {
  return range.offset + range.length;
}

export function overlaps(a: ByteRange, b: ByteRange): boolean {
  return a.offset < endOf(b) && b.offset < endOf(a);
}

export function intersect(a: ByteRange, b: ByteRange): ByteRange | undefined {
  const offset = Math.max(a.offset, b.offset);
  const length = Math.min(endOf(a), endOf(b)) - offset;
  return length > 0 ? { offset, length } : undefined;
}

/** The indices of the equal-sized items of a table at `offset` that overlap `range`. */
export function* itemsIn(range: ByteRange, offset: number, itemSize: number, count: number): Generator<number> {
  const first = Math.max(0, Math.floor((range.offset - offset) / itemSize));
  const end = Math.min(count, Math.ceil((endOf(range) - offset) / itemSize));
  for (let index = first; index < end; index++) yield index;
}

/** The index of the last of `count` ascending keys that is at most `key`, or -1. */
export function lastAtOrBefore(count: number, keyAt: (index: number) => number, key: number): number {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (keyAt(middle) <= key) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
