import { SparseBits } from './bitset';
import type { Chain } from './chain';

/** Folders that share clusters are read up to this many bytes, or this many clusters if that is more. */
const SHARING_LIMIT = { bytes: 8 * 1024 * 1024, clusters: 256 };

/**
 * Limits how much is read of folders that share clusters. Such folders list the same entries over and over, which could
 * take time proportional to the square of the volume's size.
 */
export class FolderSharing {
  private readonly clusters = new SparseBits();
  /** The folders seen so far, identified by their first clusters. */
  private readonly seen = new SparseBits();
  private readonly refused = new SparseBits();
  private left: number;

  constructor(clusterSize: number) {
    this.left = Math.max(SHARING_LIMIT.clusters, SHARING_LIMIT.bytes / clusterSize);
  }

  /**
   * Returns a folder's chain, or undefined if it shares clusters and the limit is used up. `follow` may stop at a
   * cluster that is in `taken`.
   */
  admit(first: number, follow: (taken?: SparseBits) => Chain): Chain | undefined {
    if (this.seen.add(first) !== undefined) return this.refused.has(first) ? undefined : follow();
    const chain = follow(this.left < 0 ? this.clusters : undefined);
    const shared = chain.runs.filter((run) => this.clusters.add(run.first, run.count) !== undefined);
    if (shared.length === 0 || (this.left -= chain.clusters) >= 0) return chain;
    this.refused.add(first);
    return undefined;
  }
}
