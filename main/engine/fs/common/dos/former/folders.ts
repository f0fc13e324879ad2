/* Joins a former volume's directory clusters into folders, and the folders into a tree. */

import type { ByteRange } from '../../../../../../shared/model';
import { quietly } from '../../../../core/quietly';
import type { Source } from '../../../../core/source';
import { peek } from '../../../../io/sources/peek';
import type { FormatOptions } from '../../../api/options';
import { contiguousChain } from '../chain';
import { Folder, SLOT_SIZE, type DirectorySlot } from '../folder';
import { FIRST_CLUSTER, type ClusterHeap } from '../heap';
import { ScatteredSource } from '../scattered';
import type { AllocationTable } from '../table';
import { SECTOR, type FormerEntry, type FormerFormat, type FormerPlan } from './format';

/** What every part of one mounted former volume shares. */
export interface FormerContext {
  source: Source;
  format: FormerFormat;
  plan: FormerPlan;
  heap: ClusterHeap;
  tables: readonly AllocationTable[];
  options: FormatOptions;
}

export interface FormerFolder {
  /** Its first surviving cluster. It is 0 for the root folder of FAT12 and FAT16. */
  first: number;
  ranges: ByteRange[];
  /** The cluster that its ".." entry names. */
  parent?: number;
}

/** A folder's next cluster, or that cluster's first file, lies at most this many clusters after its last file. */
const MAX_GAP = 2;

export class FolderTree {
  /** The parts of the root folder that survive. */
  readonly roots: FormerFolder[] = [];
  /** The folders that no surviving entry leads to. */
  readonly orphans: FormerFolder[] = [];
  /** All folders, by their first cluster. */
  readonly folders = new Map<number, FormerFolder>();
  /** Maps the offset of a folder's entry to the folder. */
  private readonly byEntry = new Map<number, FormerFolder>();
  /** The directory clusters that are not yet part of a folder, in ascending order. */
  private readonly loose: Set<number>;

  constructor(private readonly context: FormerContext) {
    const { plan } = context;
    this.loose = new Set(plan.clusters);
    if (plan.fixedRoot) this.folders.set(0, { first: 0, ranges: [plan.fixedRoot] });
    this.startFolders();
    this.placeLooseClusters();
    this.link();
  }

  /** A folder's entries, as far as they can be read. */
  *entries({ ranges }: Pick<FormerFolder, 'ranges'>): Generator<FormerEntry> {
    const { source, format, options } = this.context;
    // Each part is cut at its end mark, so that a wrongly joined part hides nothing.
    const slots = function* (): Generator<DirectorySlot> {
      for (const range of ranges)
        yield* quietly(() => [...new Folder(new ScatteredSource(source, [range])).used()]) ?? [];
    };
    yield* format.entries(slots(), options);
  }

  folderOf(entry: FormerEntry): FormerFolder | undefined {
    return this.byEntry.get(entry.offset);
  }

  private rangeOf(cluster: number): ByteRange {
    return this.context.heap.rangeOf({ first: cluster, count: 1 });
  }

  private start(first: number, parent?: number): FormerFolder {
    const folder = { first, ranges: [this.rangeOf(first)], parent };
    this.loose.delete(first);
    this.folders.set(first, folder);
    return folder;
  }

  /** Finds the first cluster of each folder, by its "." entry or else by its parent's entry, and follows it. */
  private startFolders(): void {
    const { source, format, plan, heap } = this.context;
    const described = new Map<number, FormerEntry>();
    if (format.hasDotEntries) {
      for (const cluster of plan.clusters) {
        const sector = peek(source, heap.offsetOf(cluster), SECTOR);
        const dots = sector.length === SECTOR ? format.dotEntries(sector, 0) : undefined;
        if (dots) this.start(cluster, dots.parent);
      }
    } else {
      for (const entry of this.entries({ ranges: plan.clusters.map((cluster) => this.rangeOf(cluster)) })) {
        if (entry.type !== 'dir' || !this.loose.has(entry.first)) continue;
        if (!entry.deleted || !described.has(entry.first)) described.set(entry.first, entry);
      }
      for (const first of described.keys()) this.start(first);
    }
    for (const folder of this.folders.values()) this.followRecorded(folder, described.get(folder.first));
  }

  /** Adds the clusters that the folder's entry or a surviving table gives it. */
  private followRecorded(folder: FormerFolder, entry?: FormerEntry): void {
    const { heap, tables } = this.context;
    if (entry?.contiguous) {
      const { clusters } = contiguousChain(heap, folder.first, Math.ceil(entry.size / heap.clusterSize));
      for (let next = folder.first + 1; next < folder.first + clusters && this.loose.delete(next); next++) {
        folder.ranges.push(this.rangeOf(next));
      }
      return;
    }
    for (let last = folder.first; heap.has(last);) {
      const from = last;
      const next = tables.map((table) => quietly(() => table.get(from))).find((to) => to && this.loose.delete(to));
      if (!next) return;
      folder.ranges.push(this.rangeOf((last = next)));
    }
  }

  /**
   * Without a table, a cluster is taken to continue the full folder that it follows, or whose last file it or its own
   * first file follows, since a folder grows into the next free cluster. Any other starts a folder of its own.
   */
  private placeLooseClusters(): void {
    const { heap, source } = this.context;
    const expecting = new Map<number, { folder: FormerFolder; length: number }>();
    const expectMore = (folder: FormerFolder): void => {
      const last = folder.ranges.at(-1)!;
      if (folder.first === 0 || !peek(source, last.offset + last.length - SLOT_SIZE, 1)[0]) return;
      const open = { folder, length: folder.ranges.length };
      expecting.set(heap.clustersIn(last).first + 1, open);
      const file = [...this.entries({ ranges: [last] })].reverse().find(({ first }) => heap.has(first));
      if (file) expecting.set(file.first + Math.max(1, Math.ceil(file.size / heap.clusterSize)), open);
    };
    const continued = (cluster: number): FormerFolder | undefined => {
      const file = [...this.entries({ ranges: [this.rangeOf(cluster)] })].find(({ first }) => heap.has(first));
      for (let gap = 0; gap <= MAX_GAP; gap++) {
        for (const open of [file && expecting.get(file.first - gap), expecting.get(cluster - gap)]) {
          if (open && open.folder.ranges.length === open.length) return open.folder;
        }
      }
      return undefined;
    };
    for (const folder of this.folders.values()) expectMore(folder);
    for (const cluster of this.loose) {
      let folder = continued(cluster);
      if (folder) folder.ranges.push(this.rangeOf(cluster));
      else this.followRecorded((folder = this.start(cluster)));
      this.loose.delete(cluster);
      expectMore(folder);
    }
  }

  private isRoot(folder: FormerFolder, subfolders: readonly FormerEntry[]): boolean {
    const { source, format, plan } = this.context;
    if (folder.first === 0) return true;
    if (folder.parent !== undefined || plan.fixedRoot) return false;
    if (format.hasDotEntries && folder.first === FIRST_CLUSTER) return true;
    if (subfolders.some(({ first }) => this.folders.get(first)?.parent === 0)) return true;
    return quietly(() => format.rootLabel(new Folder(new ScatteredSource(source, folder.ranges)).used())) !== undefined;
  }

  /** Gives each folder at most one entry, a live one if possible, and makes orphans of the rest. */
  private link(): void {
    const links = new Map<FormerFolder, { entry: FormerEntry; holder: FormerFolder }>();
    for (const holder of this.folders.values()) {
      const subfolders: FormerEntry[] = [];
      for (const entry of this.entries(holder)) if (entry.type === 'dir' && entry.first !== 0) subfolders.push(entry);
      if (this.isRoot(holder, subfolders)) this.roots.push(holder);
      for (const entry of subfolders) {
        const folder = this.folders.get(entry.first);
        if (!folder || !this.mayHold(holder, folder)) continue;
        if (!links.has(folder) || (links.get(folder)!.entry.deleted && !entry.deleted))
          links.set(folder, { entry, holder });
      }
    }
    const settled = new Set(this.roots);
    for (const root of this.roots) links.delete(root);
    for (const folder of this.folders.values()) {
      // Climbs to a folder that is settled or has no entry. Meeting the same folder twice means a cycle, which is cut.
      const climbed = new Set<FormerFolder>();
      let top = folder;
      for (; !settled.has(top) && !climbed.has(top); top = links.get(top)?.holder ?? top) climbed.add(top);
      if (!settled.has(top)) {
        links.delete(top);
        this.orphans.push(top);
      }
      for (const each of climbed) settled.add(each);
    }
    for (const [folder, { entry }] of links) this.byEntry.set(entry.offset, folder);
  }

  /** A folder's ".." entry must name the holder, unless the holder's own first cluster is unknown. */
  private mayHold(holder: FormerFolder, folder: FormerFolder): boolean {
    if (!this.context.format.hasDotEntries) return true;
    return folder.parent !== undefined && (holder.parent === undefined || folder.parent === holder.first);
  }
}
