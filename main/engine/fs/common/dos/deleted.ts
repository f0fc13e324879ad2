import { attempt, damage } from '../../../core/errors';
import type { Progress } from '../../../core/progress';
import { quiet } from '../../../core/quietly';
import type { DeletedEntry } from '../../api/deleted';
import { MAX_DEPTH, MAX_PATH } from '../../api/walk';
import type { UnitRange } from '../usage';
import { contiguousChain, countOf, type Chain } from './chain';
import type { ClusterHeap } from './heap';
import type { ClusterNode } from './node';

/**
 * The smallest number of clusters to query at once. Querying in windows spares a small file a read of the whole table.
 */
const WINDOW = 256;

/** Tells which clusters are unallocated, according to the FAT or to exFAT's bitmap. */
export class FreeSpace {
  constructor(
    readonly heap: ClusterHeap,
    private readonly runsIn: (run: UnitRange) => Iterable<UnitRange>,
  ) {}

  has(cluster: number): boolean {
    return this.heap.has(cluster) && [...this.runsIn({ first: cluster, count: 1 })].length > 0;
  }

  /** The first `clusters` free clusters from `start` on, or as many as there are. */
  take(start: number, clusters: number): UnitRange[] {
    const runs: UnitRange[] = [];
    for (let from = start, left = clusters; left > 0 && this.heap.has(from);) {
      const window = { first: from, count: Math.min(Math.max(left, WINDOW), this.heap.end - from) };
      for (const run of this.runsIn(window)) {
        const count = Math.min(run.count, left);
        const last = runs.at(-1);
        if (last && last.first + last.count === run.first) last.count += count;
        else runs.push({ first: run.first, count });
        if ((left -= count) === 0) break;
      }
      from += window.count;
    }
    return runs;
  }

  /**
   * Returns the possible layouts of a file whose chain was cleared, the likeliest first. A writer skips clusters that
   * are in use, but those clusters may also have been allocated after the deletion, so both layouts are offered. If the
   * first cluster is in use, the file was overwritten, and skipping ahead would only hide that.
   */
  possibleLayouts(first: number, size: number): Chain[] {
    const clusters = Math.ceil(size / this.heap.clusterSize);
    const plain = contiguousChain(this.heap, first, clusters);
    if (plain.fault || !this.has(first)) return [plain];
    const stepped = chainOf(this.take(first, clusters));
    return stepped.clusters === clusters && stepped.runs.length > 1 ? [stepped, plain] : [plain];
  }
}

export function chainOf(runs: readonly UnitRange[]): Chain {
  return { runs, clusters: countOf(runs) };
}

/** A folder entry met in the search for deleted files. Only a deleted entry has a layout. */
export interface ListedEntry<Node> {
  node: Node;
  layout?: DeletedEntry['layout'];
  alternatives?: Node[];
}

/** Walks both live and deleted folders. `list` returns a folder's deleted entries and its live subfolders. */
export function* walkDeleted<Node extends ClusterNode>(
  root: Node,
  list: (folder: Node) => Generator<ListedEntry<Node>>,
  progress?: Progress,
): Generator<DeletedEntry> {
  const seen = new Set([root.chain.runs[0]?.first]);
  const queue = [{ folder: root, depth: 0 }];
  for (const [done, { folder, depth }] of queue.entries()) {
    progress?.(done, undefined, folder.path);
    // Errors inside a deleted folder are expected, so they are not reported as damage to the volume.
    const report = folder.isDeleted ? quiet : root.store.report;
    const listed = list(folder);
    for (let next; (next = attempt(report, folder.path, () => listed.next())) && !next.done;) {
      const { node, layout, alternatives } = next.value;
      const others = alternatives?.length ? { alternatives } : {};
      if (layout) yield { path: node.path, named: true, node, method: 'directory entry', layout, ...others };
      const first = node.type === 'dir' ? node.chain.runs[0]?.first : undefined;
      if (first === undefined || seen.has(first)) continue;
      if (depth === MAX_DEPTH || node.path.length > MAX_PATH) {
        root.store.report(damage('it lies too deep to be searched for deleted files', node.path));
        continue;
      }
      seen.add(first);
      queue.push({ folder: node, depth: depth + 1 });
    }
  }
}
