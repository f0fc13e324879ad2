import type { UnitRange } from '../common/usage';

export type { UnitRange as Run };

/** The value of a run's `first` when the run is a hole. */
export const HOLE = 0;

export const single = (first: number): UnitRange => ({ first, count: 1 });
export const countOf = (runs: readonly UnitRange[]): number => runs.reduce((sum, { count }) => sum + count, 0);
export const stored = (runs: readonly UnitRange[]): UnitRange[] => runs.filter(({ first }) => first !== HOLE);
const ascending = (runs: readonly UnitRange[]): UnitRange[] => [...runs].sort((a, b) => a.first - b.first);

const MAX_LENGTH = 0xffffffff;

/**
 * Appends a run, merging it with the last one if they are contiguous. Runs of different groups never merge, since a
 * superblock lies between them.
 */
export function append(runs: UnitRange[], { first, count }: UnitRange): void {
  const last = runs.at(-1);
  if (last && first === (last.first === HOLE ? HOLE : last.first + last.count)) {
    runs.pop();
    [first, count] = [last.first, last.count + count];
  }
  for (; count > 0; count -= MAX_LENGTH) runs.push({ first, count: Math.min(count, MAX_LENGTH) });
}

export function joined(...lists: UnitRange[][]): UnitRange[] {
  const runs: UnitRange[] = [];
  for (const run of lists.flat()) append(runs, run);
  return runs;
}

/** The runs for a fork's blocks `from` to `to` (exclusive). What lies past the list is a hole. */
export function slice(runs: readonly UnitRange[], from: number, to: number): UnitRange[] {
  const part: UnitRange[] = [];
  let at = 0;
  for (const { first, count } of runs) {
    if (at >= to) break;
    const [start, end] = [Math.max(at, from), Math.min(at + count, to)];
    if (end > start) append(part, { first: first === HOLE ? HOLE : first + start - at, count: end - start });
    at += count;
  }
  if (to > Math.max(at, from)) append(part, { first: HOLE, count: to - Math.max(at, from) });
  return part;
}

/** Whether two runs of a list without holes share a block. */
export function overlap(runs: readonly UnitRange[]): boolean {
  return ascending(runs).some(({ first, count }, index, all) => first + count > (all[index + 1]?.first ?? Infinity));
}

/** The blocks of `runs` that are not in `others`. Neither list has holes. */
export function without(runs: readonly UnitRange[], others: readonly UnitRange[]): UnitRange[] {
  const cuts = ascending(others);
  const rest: UnitRange[] = [];
  let next = 0;
  for (const { first, count } of ascending(runs)) {
    const end = first + count;
    let at = first;
    for (let cut = cuts[next]; cut && cut.first < end; cut = cuts[++next]) {
      if (cut.first > at) rest.push({ first: at, count: cut.first - at });
      at = Math.max(at, cut.first + cut.count);
      if (at > end) break;
    }
    if (at < end) rest.push({ first: at, count: end - at });
  }
  return rest;
}
