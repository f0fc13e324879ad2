import { isZero } from '../../blockstore/bytes';
import { EMPTY_CHAIN, type Chain } from '../../dos/chain';
import { chainOf, FreeSpace, walkDeleted, type Found } from '../../dos/deleted';
import { Folder, SLOT_SIZE, type Slot } from '../../dos/folder';
import { ScatteredSource } from '../../dos/scattered';
import { dosTime } from '../../dos/time';
import type { Progress } from '../../progress';
import { quietly } from '../../quietly';
import { peek } from '../../source/peek';
import type { DeletedEntry } from '../../volume/deleted';
import { restoreName } from './deleted-name';
import { isLongEntry, parseDirectory, type ShortItem } from './directory';
import { hasControlBytes, isDotName } from './names';
import { FatNode, firstCluster, isGarbage, type Context } from './node';
import { ATTR, DirEntry, MAX_ENTRIES } from './records';

const HIGH_WORD = 0x10000;
/** How many other high words are offered for one file. */
const MAX_HIGH_WORDS = 8;
/** How many free clusters past a deleted folder's last file are searched for the rest of the folder. */
const SEARCH = 1024;

export function deletedEntries(root: FatNode, progress?: Progress): Iterable<DeletedEntry> {
  const finder = new Finder(root.context);
  return walkDeleted(root, (folder) => finder.list(folder), progress);
}

/** Deleting clears a chain, so all but the first cluster must be inferred. */
class Finder {
  private readonly free: FreeSpace;
  /** The clusters that have been given to a deleted folder. */
  private readonly claimed = new Set<number>();

  constructor(private readonly context: Context) {
    const { heap, active } = context.store.layout;
    this.free = new FreeSpace(heap, (run) => active.freeRuns(run));
  }

  *list(folder: FatNode): Generator<Found<FatNode>> {
    const gone: ShortItem[] = [];
    for (const item of folder.entries(parseDirectory)) {
      if (item.kind === 'orphan' || item.kind === 'dot' || item.entry.DIR_Attr & ATTR.volumeId) continue;
      if (isGarbage(this.context.geometry, item)) continue;
      if (item.kind === 'deleted') gone.push(restoreName(item));
      else if (folder.isDeleted) gone.push(item);
      else if (item.entry.DIR_Attr & ATTR.directory) yield { node: new FatNode(this.context, folder, item) };
    }
    // Windows clears the high word of the first cluster. One that is left shows that another system deleted here.
    const cleared = gone.every(({ kind, entry }) => kind !== 'deleted' || entry.DIR_FstClusHI === 0);
    for (const item of gone) {
      const chains =
        item.entry.DIR_Attr & ATTR.directory ? [this.folderChain(item, folder)] : this.fileChains(item, cleared);
      const [node, ...alternatives] = chains.map((chain) => new FatNode(this.context, folder, item).deletedAt(chain));
      yield { node: node!, layout: 'assumed', alternatives };
    }
  }

  private fileChains(item: ShortItem, cleared: boolean): Chain[] {
    const size = item.entry.DIR_FileSize;
    if (size === 0) return [EMPTY_CHAIN];
    const stated = firstCluster(this.context.geometry, item.entry);
    const home = this.free.heap.clustersIn(item.slot).first;
    const nearer = (a: number, b: number): number => Math.abs(a - home) - Math.abs(b - home);
    const higher = cleared ? this.firstFree(this.higherClusters(item).sort(nearer)) : [];
    const firsts = [stated, ...higher.filter((cluster) => this.holdsData(cluster))];
    // A file usually lies near its folder, but only a folder that is itself high up speaks against the entry.
    if (home >= HIGH_WORD) firsts.sort(nearer);
    return firsts.flatMap((first) => this.free.guesses(first, size));
  }

  /** The clusters that an entry could have named before its high word was cleared. */
  private higherClusters({ kind, entry }: ShortItem): number[] {
    if (kind !== 'deleted' || !this.context.geometry.boot32 || entry.DIR_FstClusHI !== 0) return [];
    const clusters: number[] = [];
    for (let cluster = entry.DIR_FstClusLO + HIGH_WORD; cluster < this.free.heap.end; cluster += HIGH_WORD) {
      clusters.push(cluster);
    }
    return clusters;
  }

  /** On a large volume each is in a page of the FAT of its own, so no more are looked at than are needed. */
  private firstFree(clusters: readonly number[]): number[] {
    const found: number[] = [];
    for (const cluster of clusters) if (this.free.has(cluster) && found.push(cluster) === MAX_HIGH_WORDS) break;
    return found;
  }

  private holdsData(cluster: number): boolean {
    const { sectorSize, heap } = this.context.geometry;
    return !isZero(peek(this.context.store.source, heap.offsetOf(cluster), sectorSize));
  }

  private folderChain(item: ShortItem, parent: FatNode): Chain {
    const { geometry } = this.context;
    const starts = (cluster: number): boolean => this.startsFolder(cluster, parent);
    const stated = firstCluster(geometry, item.entry);
    let cluster = starts(stated) ? stated : this.higherClusters(item).find(starts);
    const runs = [];
    while (cluster !== undefined && runs.length * geometry.heap.clusterSize < MAX_ENTRIES * SLOT_SIZE) {
      this.claimed.add(cluster);
      runs.push({ first: cluster, count: 1 });
      cluster = this.sequel(cluster);
    }
    return chainOf(runs);
  }

  /** Its "." must name the cluster itself, and its ".." the parent. */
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
   * The cluster that a full one went on in. A folder grows into the next free cluster: the one after its own, the one
   * after its last file, or, where data is written before its entry, the one after the file that it then lists first.
   */
  private sequel(cluster: number): number | undefined {
    const { heap } = this.free;
    const slots = this.slotsOf(cluster);
    if (slots.length * SLOT_SIZE < heap.clusterSize) return undefined;
    const last = this.holdings(slots).at(-1) ?? { first: cluster, count: 1 };
    const [beside, after] = [cluster + 1, last.first + last.count].map((from) => this.free.take(from, 1)[0]?.first);
    for (const next of [beside, after]) if (next !== undefined && this.continuesFolder(next)) return next;
    for (const { first, count } of after === undefined ? [] : this.free.take(after, SEARCH)) {
      for (let next = first; next < first + count; next++) {
        if (this.continuesFolder(next) && this.holdings(this.slotsOf(next))[0]?.first === after) return next;
      }
    }
    return undefined;
  }

  private holdings(slots: readonly Slot[]): { first: number; count: number }[] {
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
    const allSound = (slots: Slot[]): boolean => slots.length > 0 && slots.every((slot) => this.isSound(slot));
    return allSound(this.slotsOf(cluster, 1)) && allSound(this.slotsOf(cluster));
  }

  /** Stricter than for a live folder, since nothing else says that these bytes are entries. */
  private isSound({ bytes }: Slot): boolean {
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

  /** The slots before the end mark, and none if the image stops short of the cluster's end or it cannot be read. */
  private slotsOf(cluster: number, most?: number): Slot[] {
    const { source, heap } = this.context.store;
    const range = heap.rangeOf({ first: cluster, count: 1 });
    if (range.offset + range.length > source.size) return [];
    return quietly(() => [...new Folder(new ScatteredSource(source, [range])).used(0, most)]) ?? [];
  }
}
