import { quietly } from '../../../core/quietly';
import type { Chain } from '../../common/dos/chain';
import { chainOf, type FreeSpace } from '../../common/dos/deleted';
import { Folder, SLOT_SIZE, type DirectorySlot } from '../../common/dos/folder';
import { ScatteredSource } from '../../common/dos/scattered';
import { dosTime } from '../../common/dos/time';
import type { FatGeometry } from '../boot';
import { isLongEntry, type ShortItem } from '../directory';
import { hasControlBytes, isDotName } from '../names';
import { firstCluster, type FatContext, type FatNode } from '../node';
import { ATTR, DirEntry, MAX_ENTRIES } from '../records';

export const HIGH_WORD = 0x10000;
/** How many free clusters past a deleted folder's last file are searched for the rest of the folder. */
const SEARCH = 1024;

/** The clusters that an entry could have named before its high word was cleared. */
export function higherClusters({ boot32, heap }: FatGeometry, { kind, entry }: ShortItem): number[] {
  if (kind !== 'deleted' || !boot32 || entry.DIR_FstClusHI !== 0) return [];
  const clusters: number[] = [];
  for (let cluster = entry.DIR_FstClusLO + HIGH_WORD; cluster < heap.end; cluster += HIGH_WORD) {
    clusters.push(cluster);
  }
  return clusters;
}

/** Finds the clusters of deleted folders by the entries in them. */
export class FolderFinder {
  /** The clusters that have already been assigned to a deleted folder. */
  private readonly claimed = new Set<number>();

  constructor(
    private readonly context: FatContext,
    private readonly free: FreeSpace,
  ) {}

  chainOf(item: ShortItem, parent: FatNode): Chain {
    const { geometry } = this.context;
    const starts = (cluster: number): boolean => this.startsFolder(cluster, parent);
    const stated = firstCluster(geometry, item.entry);
    let cluster = starts(stated) ? stated : higherClusters(geometry, item).find(starts);
    const runs = [];
    while (cluster !== undefined && runs.length * geometry.heap.clusterSize < MAX_ENTRIES * SLOT_SIZE) {
      this.claimed.add(cluster);
      runs.push({ first: cluster, count: 1 });
      cluster = this.nextCluster(cluster);
    }
    return chainOf(runs);
  }

  /**
   * Whether a cluster starts a subfolder of `parent`: its "." must point to the cluster, and its ".." to the parent.
   */
  private startsFolder(cluster: number, parent: FatNode): boolean {
    if (!this.isUnclaimed(cluster)) return false;
    const [self, up] = this.slotsOf(cluster, 2).map(({ bytes }) => DirEntry.read(bytes));
    if (!self || !up || !isDotName(self.DIR_Name) || !isDotName(up.DIR_Name)) return false;
    const { geometry } = this.context;
    const above = firstCluster(geometry, up);
    const isParent = above === parent.chain.runs[0]?.first || (above === 0 && !parent.parent);
    return isParent && firstCluster(geometry, self) === cluster;
  }

  /**
   * Finds the cluster in which a folder continues after a full one. A folder grows into the next free cluster. That is
   * the one after its own cluster, or the one after its last file. On systems that write a file's data before its
   * entry, it is the one after the file that the new cluster lists first.
   */
  private nextCluster(cluster: number): number | undefined {
    const { heap } = this.free;
    const slots = this.slotsOf(cluster);
    if (slots.length * SLOT_SIZE < heap.clusterSize) return undefined;
    const last = this.fileRuns(slots).at(-1) ?? { first: cluster, count: 1 };
    const [beside, after] = [cluster + 1, last.first + last.count].map((from) => this.free.take(from, 1)[0]?.first);
    for (const next of [beside, after]) if (next !== undefined && this.continuesFolder(next)) return next;
    for (const { first, count } of after === undefined ? [] : this.free.take(after, SEARCH)) {
      for (let next = first; next < first + count; next++) {
        if (this.continuesFolder(next) && this.fileRuns(this.slotsOf(next))[0]?.first === after) return next;
      }
    }
    return undefined;
  }

  private fileRuns(slots: readonly DirectorySlot[]): { first: number; count: number }[] {
    const { geometry } = this.context;
    return slots
      .filter(({ bytes }) => !isLongEntry(bytes))
      .map(({ bytes }) => DirEntry.read(bytes))
      .filter((entry) => !isDotName(entry.DIR_Name) && firstCluster(geometry, entry) !== 0)
      .map((entry) => ({
        first: firstCluster(geometry, entry),
        count: Math.max(1, Math.ceil(entry.DIR_FileSize / geometry.heap.clusterSize)),
      }));
  }

  private continuesFolder(cluster: number): boolean {
    if (!this.isUnclaimed(cluster)) return false;
    const allSound = (slots: DirectorySlot[]): boolean =>
      slots.length > 0 && slots.every((slot) => this.isPlausibleEntry(slot));
    return allSound(this.slotsOf(cluster, 1)) && allSound(this.slotsOf(cluster));
  }

  /**
   * Whether a slot looks like a real entry. This is stricter than for a live folder, since there is no other evidence.
   */
  private isPlausibleEntry({ bytes }: DirectorySlot): boolean {
    const { geometry } = this.context;
    const entry = DirEntry.read(bytes);
    if (isLongEntry(bytes)) return entry.DIR_Attr === ATTR.longName && entry.DIR_FstClusLO === 0;
    if (entry.DIR_Attr & (ATTR.reserved | ATTR.volumeId) || entry.DIR_FileSize > geometry.size) return false;
    if (hasControlBytes(entry.DIR_Name) || isDotName(entry.DIR_Name)) return false;
    return firstCluster(geometry, entry) < geometry.heap.end && !!dosTime(entry.DIR_WrtDate, entry.DIR_WrtTime);
  }

  private isUnclaimed(cluster: number): boolean {
    return !this.claimed.has(cluster) && this.free.has(cluster);
  }

  /** Returns a cluster's slots before the end mark, or none if the cluster is unreadable or not wholly in the image. */
  private slotsOf(cluster: number, most?: number): DirectorySlot[] {
    const { source, heap } = this.context.store;
    const range = heap.rangeOf({ first: cluster, count: 1 });
    if (range.offset + range.length > source.size) return [];
    return quietly(() => [...new Folder(new ScatteredSource(source, [range])).used(0, most)]) ?? [];
  }
}
