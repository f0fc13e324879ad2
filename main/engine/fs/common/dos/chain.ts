import { formatHex, plural } from '../../../../../shared/text';
import { DamageError } from '../../../core/errors';
import type { Run } from '../usage';
import { SparseBits } from './bitset';
import type { ClusterHeap } from './heap';
import type { AllocationTable } from './table';

/** The clusters of one file or folder, as far as they can be known. No cluster comes twice. */
export interface Chain {
  readonly runs: readonly Run[];
  readonly clusters: number;
  /** The table that links them. A contiguous exFAT file has none. */
  readonly table?: AllocationTable;
  /** Why it does not end as it should. */
  readonly fault?: Fault;
}

export interface Fault {
  what: string;
  offset?: number;
}

export const EMPTY_CHAIN: Chain = { runs: [], clusters: 0 };

export function countOf(runs: readonly Run[]): number {
  return runs.reduce((sum, { count }) => sum + count, 0);
}

/** How long a chain is meant to be: exactly `clusters`, or at most that. */
export interface Length {
  clusters: number;
  exact: boolean;
  /** Clusters of others, at the first of which it is given up. */
  taken?: SparseBits;
}

function outside(first: number): Chain {
  const what = first === 0 ? 'it has no first cluster' : `its first cluster, ${first}, is outside the volume`;
  return { ...EMPTY_CHAIN, fault: { what } };
}

export function contiguousChain(heap: ClusterHeap, first: number, clusters: number): Chain {
  if (!heap.has(first)) return outside(first);
  const count = Math.min(clusters, heap.end - first);
  const fault = count < clusters ? { what: 'its clusters run past the end of the volume' } : undefined;
  return { runs: [{ first, count }], clusters: count, fault };
}

/** Collects clusters into runs, and knows which it has seen. */
class Trail {
  readonly runs: Run[];
  count = 1;
  private run: Run;
  /** A chain that only ascends cannot loop, so most never need this. */
  private seen: SparseBits | undefined;

  constructor(first: number) {
    this.runs = [(this.run = { first, count: 1 })];
  }

  get last(): number {
    return this.run.first + this.run.count - 1;
  }

  /** False if the cluster is on the trail already. */
  add(cluster: number): boolean {
    if (!this.seen && cluster <= this.last) {
      this.seen = new SparseBits();
      for (const { first, count } of this.runs) this.seen.add(first, count);
    }
    if (this.seen?.add(cluster) !== undefined) return false;
    if (cluster === this.last + 1) this.run.count++;
    else this.runs.push((this.run = { first: cluster, count: 1 }));
    this.count++;
    return true;
  }
}

/** Extends the trail to the chain's end, and says what is wrong with that end. */
function extend(trail: Trail, table: AllocationTable, { clusters, exact, taken }: Length): string | undefined {
  for (;;) {
    if (taken?.has(trail.last)) return `runs into another at cluster ${trail.last}`;
    const value = table.get(trail.last);
    const kind = table.kindOf(value);
    if (kind === 'end') {
      if (!exact || trail.count === clusters) return undefined;
      return `ends after ${plural(trail.count, 'cluster')} of the ${clusters} that its size needs`;
    }
    if (kind === 'invalid') return `leads from cluster ${trail.last} to ${formatHex(value)}, outside the volume`;
    if (kind !== 'next') return `holds cluster ${trail.last}, which is marked ${kind}`;
    if (trail.count === clusters) {
      return `goes on past the ${plural(clusters, 'cluster')} that ${exact ? 'its size needs' : 'it may have'}`;
    }
    if (!trail.add(value)) return `loops back to cluster ${value}`;
  }
}

export function followChain(table: AllocationTable, first: number, length: Length): Chain {
  if (!table.heap.has(first)) return outside(first);
  const trail = new Trail(first);
  let what: string | undefined;
  try {
    what = extend(trail, table, length);
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    what = `cannot be followed: ${error.what}`;
  }
  const { offset } = table.entryRange(trail.last);
  const fault = what === undefined ? undefined : { what: `its cluster chain ${what}`, offset };
  return { runs: trail.runs, clusters: trail.count, table, fault };
}
