import type { FoundResult } from '../../shared/answers';
import type { ByteRange } from '../../shared/model';
import { storedOf } from '../recover/hits';

/* Computes where recovery results lie, so that the map can mark them. */

/** Returns the byte ranges of all results, sorted and merged. Starts and ends are sorted as plain numbers for speed. */
export function mergedRangesOf(results: readonly FoundResult[]): ByteRange[] {
  const from: number[] = [];
  const to: number[] = [];
  for (const result of results) {
    for (const { offset, length } of storedOf(result)) {
      from.push(offset);
      to.push(offset + length);
    }
  }
  const [starts, ends] = [new Float64Array(from).sort(), new Float64Array(to).sort()];
  const ranges: ByteRange[] = [];
  for (let first = 0, at = 0; at < ends.length; at++) {
    if (at + 1 < starts.length && starts[at + 1]! <= ends[at]!) continue;
    ranges.push({ offset: starts[first]!, length: ends[at]! - starts[first]! });
    first = at + 1;
  }
  return ranges;
}

/** Divides `part` into equal steps, and returns the runs of steps that `ranges` touch. `ranges` must be sorted. */
export function stepsTouched(ranges: readonly ByteRange[], part: ByteRange, steps: number): [number, number][] {
  const runs: [number, number][] = [];
  for (const { offset, length } of part.length > 0 ? ranges : []) {
    const first = Math.max(0, Math.floor(((offset - part.offset) / part.length) * steps));
    const end = Math.min(steps, Math.ceil(((offset + length - part.offset) / part.length) * steps));
    if (end <= first) continue;
    const last = runs.at(-1);
    if (last && first <= last[1]) last[1] = end;
    else runs.push([first, end]);
  }
  return runs;
}
