import { countOf } from '../../common/dos/chain';
import type { UnitRange } from '../../common/usage';

export const endOfRun = ({ first, count }: UnitRange): number => first + count;

/** Splits a chain into its first `count` clusters and the rest. */
export function splitRuns(runs: readonly UnitRange[], count: number): [head: UnitRange[], rest: UnitRange[]] {
  const head: UnitRange[] = [];
  const rest: UnitRange[] = [];
  let left = count;
  for (const run of runs) {
    const taken = Math.min(left, run.count);
    if (taken > 0) head.push({ first: run.first, count: taken });
    if (taken < run.count) rest.push({ first: run.first + taken, count: run.count - taken });
    left -= taken;
  }
  return [head, rest];
}

export function isContiguous(runs: readonly UnitRange[]): boolean {
  return runs.every((run, index) => index === 0 || run.first === endOfRun(runs[index - 1]!));
}

/** A set of clusters, as ascending runs that do not touch. */
export class RunSet {
  readonly runs: UnitRange[] = [];
  size = 0;

  /** Adds a run. None of its clusters may be in the set yet. */
  add(run: UnitRange): void {
    let at = this.after(run.first);
    let { first, count } = run;
    if (this.runs[at]?.first === endOfRun(run)) count += this.runs.splice(at, 1)[0]!.count;
    if (at > 0 && endOfRun(this.runs[at - 1]!) === first) {
      const before = this.runs.splice(--at, 1)[0]!;
      first = before.first;
      count += before.count;
    }
    this.runs.splice(at, 0, { first, count });
    this.size += run.count;
  }

  /** Removes those clusters of the run that are in the set. */
  remove(run: UnitRange): void {
    const end = endOfRun(run);
    const from = this.after(run.first);
    let to = from;
    while (to < this.runs.length && this.runs[to]!.first < end) to++;
    if (to === from) return;
    const { first } = this.runs[from]!;
    const kept = [
      { first, count: run.first - first },
      { first: end, count: endOfRun(this.runs[to - 1]!) - end },
    ].filter(({ count }) => count > 0);
    this.size += countOf(kept) - countOf(this.runs.splice(from, to - from, ...kept));
  }

  has(run: UnitRange): boolean {
    const found = this.runs[this.after(run.first)];
    return found !== undefined && found.first <= run.first && endOfRun(found) >= endOfRun(run);
  }

  firstFit(count: number): UnitRange | undefined {
    const found = this.runs.find((run) => run.count >= count);
    return found && { first: found.first, count };
  }

  /** The index of the first run that ends after `cluster`. */
  private after(cluster: number): number {
    let low = 0;
    for (let high = this.runs.length; low < high;) {
      const middle = (low + high) >>> 1;
      if (endOfRun(this.runs[middle]!) > cluster) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}
