import type { ByteRange } from '../../shared/model';

/* These functions expect search hits sorted by offset. */

/** The index of the first hit at or after `offset`, which is their count if there is none. */
export function firstFrom(hits: readonly ByteRange[], offset: number): number {
  let [low, high] = [0, hits.length];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (hits[middle]!.offset < offset) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Returns the hits that touch `range`, with overlapping hits merged. */
export function hitsIn(hits: readonly ByteRange[], range: ByteRange): ByteRange[] {
  const covered: ByteRange[] = [];
  const from = Math.max(0, firstFrom(hits, range.offset) - 1);
  for (const { offset, length } of hits.slice(from, firstFrom(hits, range.offset + range.length))) {
    const last = covered.at(-1);
    if (last && offset < last.offset + last.length) last.length = Math.max(last.length, offset + length - last.offset);
    else if (offset + length > range.offset) covered.push({ offset, length });
  }
  return covered;
}

/** The nearest hit that starts at `from` or beyond it in `direction`. It wraps around only once all hits are known. */
export function nearestHit(
  hits: readonly ByteRange[],
  from: number,
  direction: 1 | -1,
  complete: boolean,
): ByteRange | undefined {
  if (direction === 1) return hits[firstFrom(hits, from)] ?? (complete ? hits[0] : undefined);
  return hits[firstFrom(hits, from + 1) - 1] ?? (complete ? hits.at(-1) : undefined);
}
