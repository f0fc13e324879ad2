import { formatHex, plural } from '../../../../../shared/text';
import { DamageError } from '../../../core/errors';
import type { UnitRange } from '../usage';
import { SparseBits } from './bitset';
import type { ClusterHeap } from './heap';
import type { AllocationTable } from './table';

/** The clusters of one file or folder, as far as they can be followed. No cluster appears twice. */
export interface Chain {
  readonly runs: readonly UnitRange[];
  readonly clusters: number;
  /** The table that links them. A contiguous exFAT file has none. */
  readonly table?: AllocationTable;
  /** Why the chain does not end as it should. */
  readonly fault?: ChainFault;
}

export interface ChainFault {
  what: string;
  offset?: number;
}

export const EMPTY_CHAIN: Chain = { runs: [], clusters: 0 };

export function countOf(runs: readonly UnitRange[]): number {
  return runs.reduce((sum, { count }) => sum + count, 0);
}

/** The expected length of a chain: exactly `clusters` if `exact` is set, and otherwise at most that many. */
export interface ExpectedLength {
  clusters: number;
  exact: boolean;
  /** Clusters that belong to other chains. Following stops at the first of them that it reaches. */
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

/** Collects a chain's clusters into runs, and detects a cluster that is visited twice. */
class ChainBuilder {
  readonly runs: UnitRange[];
  count = 1;
  private run: UnitRange;
  /** A chain that only ascends cannot loop, so this set is created only when a chain steps backwards. */
  private seen: SparseBits | undefined;

  constructor(first: number) {
    this.runs = [(this.run = { first, count: 1 })];
  }

  get last(): number {
    return this.run.first + this.run.count - 1;
  }

  /** Appends a cluster. Returns false if the cluster is already in the chain. */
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

/** Follows the chain to its end, and returns a description of what is wrong with that end, if anything. */
function extend(
  builder: ChainBuilder,
  table: AllocationTable,
  { clusters, exact, taken }: ExpectedLength,
): string | undefined {
  for (;;) {
    if (taken?.has(builder.last)) return `runs into another at cluster ${builder.last}`;
    const value = table.get(builder.last);
    const kind = table.kindOf(value);
    if (kind === 'end') {
      if (!exact || builder.count === clusters) return undefined;
      return `ends after ${plural(builder.count, 'cluster')} of the ${clusters} that its size needs`;
    }
    if (kind === 'invalid') return `leads from cluster ${builder.last} to ${formatHex(value)}, outside the volume`;
    if (kind !== 'next') return `holds cluster ${builder.last}, which is marked ${kind}`;
    if (builder.count === clusters) {
      return `goes on past the ${plural(clusters, 'cluster')} that ${exact ? 'its size needs' : 'it may have'}`;
    }
    if (!builder.add(value)) return `loops back to cluster ${value}`;
  }
}

export function followChain(table: AllocationTable, first: number, length: ExpectedLength): Chain {
  if (!table.heap.has(first)) return outside(first);
  const builder = new ChainBuilder(first);
  let what: string | undefined;
  try {
    what = extend(builder, table, length);
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    what = `cannot be followed: ${error.what}`;
  }
  const { offset } = table.entryRange(builder.last);
  const fault = what === undefined ? undefined : { what: `its cluster chain ${what}`, offset };
  return { runs: builder.runs, clusters: builder.count, table, fault };
}
