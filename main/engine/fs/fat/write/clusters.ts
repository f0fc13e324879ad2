import { formatSize } from '../../../../../shared/text';
import { quiet } from '../../../core/quietly';
import { readBytes } from '../../../core/source';
import { followChain, type Chain } from '../../common/dos/chain';
import { FIRST_CLUSTER } from '../../common/dos/heap';
import { refusal } from '../../common/refusal';
import type { UnitRange } from '../../common/usage';
import { findFsInfo } from '../boot';
import { ClusterUsage, MARK } from '../cluster-usage';
import { FSINFO, FsInfo } from '../records';
import { FatVolume } from '../volume';
import type { FatDevice } from './device';
import { damaged } from './errors';
import { endOfRun, RunSet, splitRuns } from './runs';

/**
 * The number of FAT entries written at once. It is even, so that a batch of 12-bit entries starts on a byte boundary.
 */
const BATCH = 65536;

/** Allocates clusters, and updates the FATs and FSInfo. `choose` changes nothing; only `extend` and `cut` write. */
export class ClusterAllocator {
  private readonly marks: Uint8Array;
  /** The clusters that may be allocated. */
  private readonly free = new RunSet();
  /** The part of `free` where no deleted file is known to lie. */
  private readonly fresh = new RunSet();
  /** The number of clusters that the FAT marks free, which is the count that FSInfo stores. */
  private freeCount = 0;
  private lastTaken: number | undefined;

  /** Reads every folder and the whole FAT, since that is the only way to find cross-linked clusters. */
  constructor(private readonly device: FatDevice) {
    const { source, geometry, layout, codepage } = device;
    const { marks, deletedRuns } = new ClusterUsage(
      new FatVolume(source, geometry, { codepage, report: quiet }).root,
      quiet,
    );
    this.marks = marks;
    for (const run of layout.active.freeRuns({ first: FIRST_CLUSTER, count: layout.heap.count })) this.addFreeRun(run);
    for (const run of this.free.runs) this.fresh.add(run);
    for (const run of deletedRuns) this.fresh.remove(run);
    const hint = findFsInfo(source, geometry)?.FSI_Nxt_Free ?? 0;
    if (layout.heap.has(hint)) this.fresh.remove({ first: 0, count: hint });
  }

  get freeBytes(): number {
    return this.free.size * this.device.layout.heap.clusterSize;
  }

  /** Returns the runs of a chain, and throws if the chain is broken or shared and so unsafe to change. */
  requireIntact(path: string, { runs, fault }: Chain): readonly UnitRange[] {
    if (fault) throw damaged(path, fault.what);
    for (const run of runs) {
      for (let at = run.first; at < endOfRun(run); at++) {
        if (this.marks[at]! & ~MARK.held) throw damaged(path, `it shares cluster ${at} with another file or folder`);
      }
    }
    return runs;
  }

  ofFile(path: string, first: number, size: number): readonly UnitRange[] {
    if (size === 0 && first !== 0) throw damaged(path, `it is empty, but holds cluster ${first}`);
    if (size === 0) return [];
    return this.requireIntact(
      path,
      followChain(this.device.layout.active, first, { clusters: this.needed(size), exact: true }),
    );
  }

  needed(size: number): number {
    return Math.ceil(size / this.device.layout.heap.clusterSize);
  }

  require(path: string, count: number): void {
    if (count <= this.free.size) return;
    const needed = formatSize(count * this.device.layout.heap.clusterSize);
    const sizes = `${needed} more are needed and ${formatSize(this.freeBytes)} are free`;
    throw refusal(
      path,
      `does not fit, because the volume is full: ${sizes}; delete files, or use a larger image`,
      'ENOSPC',
    );
  }

  /** Returns a contiguous free run of `count` clusters, if there is one. */
  findContiguous(count: number): UnitRange | undefined {
    return this.fresh.firstFit(count) ?? this.free.firstFit(count);
  }

  /**
   * Picks `count` free clusters to follow `chain`, in as few runs as possible. The caller ensures that there are
   * enough.
   */
  choose(count: number, chain: readonly UnitRange[] = []): UnitRange[] {
    if (count <= 0) return [];
    const last = chain.at(-1);
    const next = last && { first: endOfRun(last), count };
    if (next && this.fresh.has(next)) return [next];
    const run = this.fresh.firstFit(count) ?? (next && this.free.has(next) ? next : this.free.firstFit(count));
    if (run) return [run];
    const longestFirst = [...this.free.runs].sort((a, b) => b.count - a.count);
    return splitRuns(longestFirst, count)[0].sort((a, b) => a.first - b.first);
  }

  /** Allocates the chosen clusters, and links them to the end of `chain`, which may be empty. */
  extend(chain: readonly UnitRange[], added: readonly UnitRange[]): void {
    if (added.length === 0) return;
    added.forEach((run, index) => {
      const after = added[index + 1]?.first ?? this.device.geometry.codec.mask;
      this.set(run, (cluster) => (cluster + 1 < endOfRun(run) ? cluster + 1 : after));
      this.free.remove(run);
      this.fresh.remove(run);
      this.freeCount -= run.count;
      this.lastTaken = endOfRun(run) - 1;
    });
    this.setLast(chain, added[0]!.first);
    this.writeFsInfo();
  }

  /** Frees all but the first `keep` clusters of a chain. */
  cut(chain: readonly UnitRange[], keep = 0): void {
    const [head, rest] = splitRuns(chain, keep);
    if (rest.length === 0) return;
    this.setLast(head, this.device.geometry.codec.mask);
    for (const run of rest) {
      this.set(run, () => 0);
      this.addFreeRun(run);
    }
    this.writeFsInfo();
  }

  /**
   * Counts a run that the FAT marks free, and makes it available, except for clusters that belong to a damaged file.
   */
  private addFreeRun(run: UnitRange): void {
    this.freeCount += run.count;
    const end = endOfRun(run);
    for (let first = run.first; first < end;) {
      let to = first;
      while (to < end && !(this.marks[to]! & MARK.suspect)) to++;
      if (to > first) this.free.add({ first, count: to - first });
      first = to + 1;
    }
  }

  private setLast(chain: readonly UnitRange[], value: number): void {
    const last = chain.at(-1);
    if (last) this.set({ first: endOfRun(last) - 1, count: 1 }, () => value);
  }

  /**
   * Sets entries in every FAT. Copies are changed entry by entry, so a copy that has the only intact chain of another
   * file keeps it.
   */
  private set(run: UnitRange, valueOf: (cluster: number) => number): void {
    const { active, mirrors } = this.device.layout;
    const { codec } = active;
    for (let base = run.first & ~1; base < endOfRun(run); base += BATCH) {
      const end = Math.min(endOfRun(run), base + BATCH);
      for (const table of [active, ...mirrors]) {
        const { offset } = table.entryRange(base);
        const bytes = readBytes(this.device.source, offset, Math.ceil(((end - base) * codec.bits) / 8));
        for (let at = Math.max(base, run.first); at < end; at++) codec.set(bytes, at - base, valueOf(at));
        this.device.write(offset, bytes);
      }
    }
    active.clearCache();
  }

  private writeFsInfo(): void {
    const info = findFsInfo(this.device.source, this.device.geometry);
    if (!info) return;
    const hint = this.device.layout.heap.has(info.FSI_Nxt_Free) ? info.FSI_Nxt_Free : FSINFO.unknown;
    const values = { ...info, FSI_Free_Count: this.freeCount, FSI_Nxt_Free: this.lastTaken ?? hint };
    this.device.write(info.offset, FsInfo.encode(values));
  }
}
