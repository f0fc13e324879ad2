import { attempt, type Report } from '../../core/errors';
import { walk } from '../api/walk';
import type { UnitRange } from '../common/usage';
import { parseDirectory } from './directory';
import { firstCluster, type FatNode } from './node';

/** The flags that `ClusterUsage` keeps for each cluster. */
export const MARK = {
  /** The chain of some entry includes the cluster. */
  held: 1,
  /** The cluster is reached twice: by two chains, or by one that loops. */
  shared: 2,
  /** The cluster belongs to a damaged file, whatever the FAT says. */
  suspect: 4,
} as const;

/** Records which clusters are in use, from one walk of the whole tree. */
export class ClusterUsage {
  /** The `MARK` flags, indexed by cluster number. */
  readonly marks: Uint8Array;
  /** Where deleted files would lie if they were contiguous. */
  readonly deletedRuns: UnitRange[] = [];

  constructor(root: FatNode, report: Report, visit?: (node: FatNode) => void) {
    this.marks = new Uint8Array(root.store.heap.end);
    const take = (node: FatNode): void => {
      attempt(report, node.path, () => {
        this.markChain(node);
        if (node.type === 'dir') this.noteDeleted(node);
      });
      visit?.(node);
    };
    take(root);
    for (const { node } of walk({ path: '/', node: root }, { report })) take(node as FatNode);
  }

  /**
   * Marks a chain to its very end, whatever the file's size says. In the whole walk, no cluster is visited more than
   * twice.
   */
  private markChain({ store, allocation, chain }: FatNode): void {
    const { marks } = this;
    const { active, heap } = store.layout;
    for (let at = allocation.first; heap.has(at) && !(marks[at]! & MARK.shared);) {
      const next = active.get(at);
      marks[at]! |= (marks[at]! & MARK.held ? MARK.shared : MARK.held) | (next === 0 ? MARK.suspect : 0);
      at = next;
    }
    if (chain.table === active) return;
    for (const { first, count } of chain.runs)
      for (let at = first; at < first + count; at++) marks[at]! |= MARK.suspect;
  }

  private noteDeleted({ folder, context: { geometry } }: FatNode): void {
    for (const item of parseDirectory(folder.used())) {
      if (item.kind !== 'deleted') continue;
      const first = firstCluster(geometry, item.entry);
      const count = Math.max(1, Math.ceil(item.entry.DIR_FileSize / geometry.heap.clusterSize));
      if (geometry.heap.has(first)) this.deletedRuns.push({ first, count });
    }
  }
}
