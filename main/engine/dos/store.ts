import type { ByteRange } from '../../../shared/model';
import { damage, DamageError, type Report } from '../errors';
import { Lru } from '../lru';
import type { Source } from '../source/source';
import { SparseBits } from './bitset';
import { contiguousChain, EMPTY_CHAIN, followChain, type Chain } from './chain';
import { Folder, SLOT_SIZE } from './folder';
import type { ClusterHeap } from './heap';
import { ScatteredSource } from './scattered';
import type { AllocationTable } from './table';

/**
 * Folders that share clusters list the same entries over and over, which could take the square of the volume's size.
 * They are read up to this many bytes, or this many clusters if that is more.
 */
const SHARED_FOLDERS = { bytes: 8 * 1024 * 1024, clusters: 256 };

/** What a directory entry says of the clusters that it holds. */
export interface Holding {
  /** The offset of that entry, which tells holders apart. 0 for the root. */
  entry: number;
  first: number;
  /** In bytes. Left out where the chain alone gives it: FAT's folders and exFAT's root. */
  size?: number;
  contiguous?: boolean;
  /** The root folder of FAT12 and FAT16 lies here, outside the clusters. */
  fixed?: ByteRange;
}

export interface StoreLayout {
  heap: ClusterHeap;
  tables: readonly AllocationTable[];
  active: AllocationTable;
  /** The tables that are meant to equal the active one. */
  mirrors: readonly AllocationTable[];
  /** The most bytes that a chain with no stated size is followed for. */
  maxFolderSize: number;
}

/** A volume's clusters: it resolves holdings to chains and folders, and notices clusters that are held twice. */
export class ClusterStore {
  readonly heap: ClusterHeap;
  private readonly folders = new Lru<number, Folder>(64);
  private readonly holders = new SparseBits();
  private readonly held = new SparseBits();
  /** By holder, a cluster that another held first. */
  private readonly crossLinks = new Map<number, number>();
  private readonly folderClusters = new SparseBits();
  /** By their first clusters, the folders that have been admitted. */
  private readonly folderStarts = new SparseBits();
  private readonly refusedFolders = new Set<number>();
  private sharedFolderClusters = 0;

  constructor(
    readonly source: Source,
    readonly layout: StoreLayout,
    readonly report: Report,
  ) {
    this.heap = layout.heap;
    layout.active.compareWith(layout.mirrors, report);
  }

  /** Where the active table's chain is broken and a mirror's is whole, the mirror's is given. */
  chain({ first, size, contiguous, fixed }: Holding): Chain {
    if (fixed || size === 0) return EMPTY_CHAIN;
    const { active, mirrors, maxFolderSize } = this.layout;
    const length = { clusters: Math.ceil((size ?? maxFolderSize) / this.heap.clusterSize), exact: size !== undefined };
    if (contiguous) return contiguousChain(this.heap, first, length.clusters);
    const chain = followChain(active, first, length);
    if (!chain.fault) return chain;
    for (const mirror of mirrors) {
      const spare = followChain(mirror, first, length);
      if (!spare.fault) return spare;
    }
    return chain;
  }

  /** All the bytes of the clusters, or the first `size` of them. */
  content(holding: Holding, chain = this.chain(holding)): ScatteredSource {
    if (holding.fixed) return new ScatteredSource(this.source, [holding.fixed]);
    let left = holding.size ?? Infinity;
    const ranges = chain.runs.map((run) => {
      const { offset, length } = this.heap.rangeOf(run);
      const kept = Math.min(length, left);
      left -= kept;
      return { offset, length: kept };
    });
    return new ScatteredSource(this.source, ranges);
  }

  folder(holding: Holding): Folder {
    return this.folders.fetch(holding.entry, () => {
      const chain = this.chain(holding);
      this.admitFolder(holding, chain);
      return new Folder(this.content(holding, chain));
    });
  }

  /** Reports what is wrong with a chain whose content is about to be used. */
  audit(holding: Holding, chain: Chain, where: string): void {
    const { active } = this.layout;
    const entry = holding.entry || undefined;
    if (chain.fault) this.report(damage(chain.fault.what, where, chain.fault.offset ?? entry));
    if (chain.table && chain.table !== active) {
      const what = `its cluster chain is broken in ${active.label}, and was taken from ${chain.table.label}`;
      this.report(damage(what, where, entry));
    }
    const shared = this.claim(holding, chain);
    if (shared === undefined) return;
    const what = `it shares cluster ${shared} with another file or folder, so one of them has the wrong content`;
    this.report(damage(what, where, this.heap.offsetOf(shared)));
  }

  private admitFolder({ entry, first }: Holding, { runs, clusters }: Chain): void {
    if (this.folderStarts.add(first) === undefined) {
      const shared = runs.filter((run) => this.folderClusters.add(run.first, run.count) !== undefined).length > 0;
      const most = Math.max(SHARED_FOLDERS.clusters, SHARED_FOLDERS.bytes / this.heap.clusterSize);
      if (shared && (this.sharedFolderClusters += clusters) > most) this.refusedFolders.add(first);
    }
    if (this.refusedFolders.has(first)) {
      throw new DamageError('it is not read, since too many folders share their clusters', undefined, entry);
    }
  }

  private claim({ entry }: Holding, chain: Chain): number | undefined {
    if (this.holders.add(Math.floor(entry / SLOT_SIZE)) === undefined) {
      for (const { first, count } of chain.runs) {
        const shared = this.held.add(first, count);
        if (shared !== undefined && !this.crossLinks.has(entry)) this.crossLinks.set(entry, shared);
      }
    }
    return this.crossLinks.get(entry);
  }
}
