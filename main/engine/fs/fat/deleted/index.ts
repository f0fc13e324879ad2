import type { Progress } from '../../../core/progress';
import { isZero } from '../../../io/blockstore/bytes';
import { peek } from '../../../io/sources/peek';
import type { DeletedEntry } from '../../api/deleted';
import { EMPTY_CHAIN, type Chain } from '../../common/dos/chain';
import { FreeSpace, walkDeleted, type ListedEntry } from '../../common/dos/deleted';
import { parseDirectory, type ShortItem } from '../directory';
import { FatNode, firstCluster, isGarbage, type FatContext } from '../node';
import { ATTR } from '../records';
import { FolderFinder, HIGH_WORD, higherClusters } from './folders';
import { restoreName } from './names';

/** The most alternative high words of the first cluster that are offered for one file. */
const MAX_HIGH_WORDS = 8;

export function deletedEntries(root: FatNode, progress?: Progress): Iterable<DeletedEntry> {
  const finder = new DeletedEntryFinder(root.context);
  return walkDeleted(root, (folder) => finder.list(folder), progress);
}

/** Deleting clears a chain, so all but the first cluster must be inferred. */
class DeletedEntryFinder {
  private readonly free: FreeSpace;
  private readonly folders: FolderFinder;

  constructor(private readonly context: FatContext) {
    const { heap, active } = context.store.layout;
    this.free = new FreeSpace(heap, (run) => active.freeRuns(run));
    this.folders = new FolderFinder(context, this.free);
  }

  *list(folder: FatNode): Generator<ListedEntry<FatNode>> {
    // Windows clears the high word of the first cluster on deletion. If any entry here kept its high word, another
    // system did the deleting, and the others are trusted too.
    let cleared = true;
    let hasDeleted = folder.isDeleted;
    for (const item of this.items(folder)) {
      if (item.kind === 'deleted') {
        hasDeleted = true;
        cleared &&= item.entry.DIR_FstClusHI === 0;
      } else if (!folder.isDeleted && item.entry.DIR_Attr & ATTR.directory) {
        yield { node: new FatNode(this.context, folder, item) };
      }
    }
    // The folder is read a second time, so that a large one is never held in memory.
    for (const stored of hasDeleted ? this.items(folder) : []) {
      if (stored.kind !== 'deleted' && !folder.isDeleted) continue;
      const item = stored.kind === 'deleted' ? restoreName(stored) : stored;
      const chains =
        item.entry.DIR_Attr & ATTR.directory ? [this.folders.chainOf(item, folder)] : this.fileChains(item, cleared);
      const [node, ...alternatives] = chains.map((chain) => new FatNode(this.context, folder, item).deletedAt(chain));
      yield { node: node!, layout: 'assumed', alternatives };
    }
  }

  private *items(folder: FatNode): Generator<ShortItem> {
    for (const item of folder.entries(parseDirectory)) {
      if (item.kind === 'orphan' || item.kind === 'dot' || item.entry.DIR_Attr & ATTR.volumeId) continue;
      if (!isGarbage(this.context.geometry, item)) yield item;
    }
  }

  private fileChains(item: ShortItem, cleared: boolean): Chain[] {
    const size = item.entry.DIR_FileSize;
    if (size === 0) return [EMPTY_CHAIN];
    const stated = firstCluster(this.context.geometry, item.entry);
    const home = this.free.heap.clustersIn(item.slot).first;
    const nearer = (a: number, b: number): number => Math.abs(a - home) - Math.abs(b - home);
    const higher = cleared ? this.firstFree(higherClusters(this.context.geometry, item).sort(nearer)) : [];
    const firsts = [stated, ...higher.filter((cluster) => this.holdsData(cluster))];
    // A file usually lies near its folder. That overrides the cluster in the entry only if the folder itself lies past
    // cluster 65,535.
    if (home >= HIGH_WORD) firsts.sort(nearer);
    return firsts.flatMap((first) => this.free.possibleLayouts(first, size));
  }

  /**
   * Returns the first few free clusters of the list. It stops early, since on a large volume each costs a page of the
   * FAT.
   */
  private firstFree(clusters: readonly number[]): number[] {
    const found: number[] = [];
    for (const cluster of clusters) if (this.free.has(cluster) && found.push(cluster) === MAX_HIGH_WORDS) break;
    return found;
  }

  private holdsData(cluster: number): boolean {
    const { sectorSize, heap } = this.context.geometry;
    return !isZero(peek(this.context.store.source, heap.offsetOf(cluster), sectorSize));
  }
}
