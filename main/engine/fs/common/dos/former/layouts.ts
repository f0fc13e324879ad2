/* Decides which clusters each file of a former volume had. */

import { lastAtOrBefore } from '../../../../core/ranges';
import type { UnitRange } from '../../usage';
import { contiguousChain, EMPTY_CHAIN, followChain, type Chain } from '../chain';
import { chainOf, FreeSpace } from '../deleted';
import { lacksMagic } from './content-marks';
import type { FolderTree, FormerContext } from './folders';
import type { FormerEntry } from './format';

export interface FileLayouts {
  /** The likeliest is first. */
  chains: Chain[];
  /** Set unless the volume's records give the layout. */
  doubt?: string;
}

const CHAIN_GONE = 'its cluster chain is gone, so its layout is assumed';
const SHARED = 'another file of the former volume claims the same clusters';
const OTHER_CONTENT = 'its content does not fit its name';
const UNCONFIRMED = 'nothing confirms that its folder belonged to this volume';

const endOfRun = ({ first, count }: UnitRange): number => first + count;
const byFirst = (a: UnitRange, b: UnitRange): number => a.first - b.first;

export class LayoutSolver {
  /** The clusters that no folder, and no file that was live, is thought to have held. */
  readonly free: FreeSpace;
  /** The other clusters, as ascending runs that do not overlap. */
  private readonly taken: UnitRange[] = [];
  /** The offsets of the entries whose known clusters overlap those of another. */
  private readonly shared = new Set<number>();
  /** The offsets of the entries that cannot have been contiguous, since something else starts inside them. */
  private readonly fragmented = new Set<number>();
  private readonly unconfirmed: ReadonlySet<number>;

  constructor(
    private readonly context: FormerContext,
    tree: FolderTree,
  ) {
    this.unconfirmed = new Set(context.plan.unconfirmed);
    this.free = new FreeSpace(context.heap, (run) => this.freeRuns(run));
    this.takeClusters(tree);
  }

  layoutsOf(entry: FormerEntry): FileLayouts {
    if (entry.size === 0) return { chains: [EMPTY_CHAIN] };
    const { heap, source } = this.context;
    const recorded = this.recordedChain(entry);
    if (recorded) {
      if (this.shared.has(entry.offset)) return { chains: [recorded], doubt: SHARED };
      if (lacksMagic(source, entry, heap.offsetOf(entry.first))) return { chains: [recorded], doubt: OTHER_CONTENT };
      const home = heap.clustersIn({ offset: entry.offset, length: 1 });
      return { chains: [recorded], ...(home.count > 0 && this.unconfirmed.has(home.first) && { doubt: UNCONFIRMED }) };
    }
    if (entry.deleted) return { chains: this.free.possibleLayouts(entry.first, entry.size), doubt: CHAIN_GONE };
    const clusters = Math.ceil(entry.size / heap.clusterSize);
    const plain = contiguousChain(heap, entry.first, clusters);
    if (!this.fragmented.has(entry.offset)) return { chains: [plain], doubt: CHAIN_GONE };
    const stepped = this.steppedChain(entry.first, clusters);
    return { chains: stepped.clusters === clusters ? [stepped, plain] : [plain], doubt: CHAIN_GONE };
  }

  *freeRuns({ first, count }: UnitRange): Generator<UnitRange> {
    const { taken } = this;
    const end = first + count;
    let from = first;
    const nearest = lastAtOrBefore(taken.length, (index) => taken[index]!.first, first);
    for (let index = Math.max(0, nearest); from < end; index++) {
      const next = taken[index];
      const to = Math.min(end, next?.first ?? end);
      if (to > from) yield { first: from, count: to - from };
      from = next ? Math.max(from, endOfRun(next)) : end;
    }
  }

  /** A writer takes the next free cluster, and goes back to the first one at the end of the volume. */
  private steppedChain(first: number, clusters: number): Chain {
    const { heap } = this.context;
    const [next, ...others] = this.free.take(first + 1, clusters - 1);
    const joins = next?.first === first + 1;
    const runs = [{ first, count: joins ? next.count + 1 : 1 }, ...(next && !joins ? [next] : []), ...others];
    const wrapped = this.free.take(heap.end - heap.count, clusters - chainOf(runs).clusters);
    return chainOf([...runs, ...wrapped.filter((run) => endOfRun(run) <= first)]);
  }

  private recordedChain({ first, size, contiguous, deleted }: FormerEntry): Chain | undefined {
    const { heap, tables } = this.context;
    const clusters = Math.ceil(size / heap.clusterSize);
    if (contiguous) return contiguousChain(heap, first, clusters);
    // A chain that starts at a deleted file's first cluster is that of a later file.
    if (deleted) return undefined;
    if (clusters === 1) return contiguousChain(heap, first, clusters);
    for (const table of tables) {
      const chain = followChain(table, first, { clusters, exact: true });
      if (!chain.fault) return chain;
    }
    return undefined;
  }

  private takeClusters(tree: FolderTree): void {
    const { heap, plan } = this.context;
    /** `assumed` is the length of a file of which only the first cluster is known. */
    const claims: (UnitRange & { entry?: number; assumed?: number })[] = plan.clusters.map((first) => ({
      first,
      count: 1,
    }));
    for (const folder of tree.folders.values()) {
      for (const entry of tree.entries(folder)) {
        if (entry.type === 'dir' || entry.deleted || entry.size === 0 || !heap.has(entry.first)) continue;
        const runs = this.recordedChain(entry)?.runs;
        const assumed = Math.ceil(entry.size / heap.clusterSize);
        if (!runs) claims.push({ first: entry.first, count: 1, entry: entry.offset, assumed });
        for (const run of runs ?? []) claims.push({ ...run, entry: entry.offset });
      }
    }
    claims.sort(byFirst);
    let furthest: (typeof claims)[number] | undefined;
    for (const [index, claim] of claims.entries()) {
      const room = (claims[index + 1]?.first ?? heap.end) - claim.first;
      if (claim.assumed && claim.assumed <= room) claim.count = claim.assumed;
      else if (claim.assumed) this.fragmented.add(claim.entry!);
      const from = Math.max(claim.first, furthest ? endOfRun(furthest) : 0);
      if (from > claim.first)
        for (const { entry } of [claim, furthest!]) if (entry !== undefined) this.shared.add(entry);
      if (from >= endOfRun(claim)) continue;
      this.taken.push({ first: from, count: endOfRun(claim) - from });
      furthest = claim;
    }
  }
}
