import { isDeepStrictEqual } from 'node:util';
import type { ByteRange, Problem } from '../../../../../shared/model';
import { damage, DamageError, type Report } from '../../../core/errors';
import { Lru } from '../../../core/lru';
import type { Source } from '../../../core/source';
import { SparseBits } from './bitset';
import { contiguousChain, EMPTY_CHAIN, followChain, type Chain, type ExpectedLength } from './chain';
import { Folder, SLOT_SIZE } from './folder';
import type { ClusterHeap } from './heap';
import { ScatteredSource } from './scattered';
import { FolderSharing } from './sharing';
import type { AllocationTable } from './table';

const TOO_SHARED = 'it is not read, since too many folders share their clusters';
const REFUSED: Chain = { ...EMPTY_CHAIN, fault: { what: TOO_SHARED } };

/** What a directory entry says about the clusters allocated to it. */
export interface ClusterAllocation {
  /** The offset of the directory entry, which identifies the owner. It is 0 for the root. */
  entry: number;
  first: number;
  /** The size in bytes. It is absent where only the chain gives the size: FAT's folders and exFAT's root. */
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
  /** A chain with no stated size is followed for at most this many bytes. */
  maxFolderSize: number;
}

/** Resolves directory entries to cluster chains and folders, and detects clusters that have two owners. */
export class ClusterStore {
  readonly heap: ClusterHeap;
  private readonly folders = new Lru<number, Folder>(64);
  private readonly holders = new SparseBits();
  private readonly held = new SparseBits();
  /** Maps the offset of an entry to one of its clusters that another entry claimed first. */
  private readonly crossLinks = new Map<number, number>();
  private readonly folderChains = new Lru<number, Chain>(64);
  private readonly sharing: FolderSharing;

  constructor(
    readonly source: Source,
    readonly layout: StoreLayout,
    readonly report: Report,
  ) {
    this.heap = layout.heap;
    this.sharing = new FolderSharing(layout.heap.clusterSize);
    layout.active.compareWith(layout.mirrors, report);
  }

  chain({ first, size, contiguous, fixed }: ClusterAllocation): Chain {
    if (fixed || size === 0) return EMPTY_CHAIN;
    const clusters = Math.ceil((size ?? this.layout.maxFolderSize) / this.heap.clusterSize);
    if (contiguous) return contiguousChain(this.heap, first, clusters);
    if (size !== undefined) return this.follow(first, { clusters, exact: true });
    // The size of such a folder is that of its chain, so even listing its parent follows the chain. It is cached.
    const follow = (taken?: SparseBits): Chain => this.follow(first, { clusters, exact: false, taken });
    return this.folderChains.fetch(first, () => this.sharing.admit(first, follow) ?? REFUSED);
  }

  /** Returns the bytes of the clusters, cut to the entry's size if it states one. */
  content(allocation: ClusterAllocation, chain = this.chain(allocation)): ScatteredSource {
    if (allocation.fixed) return new ScatteredSource(this.source, [allocation.fixed]);
    let left = allocation.size ?? Infinity;
    const ranges = chain.runs.map((run) => {
      const { offset, length } = this.heap.rangeOf(run);
      const kept = Math.min(length, left);
      left -= kept;
      return { offset, length: kept };
    });
    return new ScatteredSource(this.source, ranges);
  }

  folder(allocation: ClusterAllocation): Folder {
    return this.folders.fetch(allocation.entry, () => {
      const chain = this.chain(allocation);
      if (!this.sharing.admit(allocation.first, () => chain))
        throw new DamageError(TOO_SHARED, undefined, allocation.entry);
      return new Folder(this.content(allocation, chain));
    });
  }

  /** Reports what is wrong with a chain whose content is about to be used. */
  reportProblems(allocation: ClusterAllocation, chain: Chain, where: string): void {
    for (const problem of this.problemsOf(allocation, chain, where)) this.report(problem);
  }

  *problemsOf(allocation: ClusterAllocation, chain: Chain, where: string): Generator<Problem> {
    const { active } = this.layout;
    const entry = allocation.entry || undefined;
    if (chain.fault) yield damage(chain.fault.what, where, chain.fault.offset ?? entry);
    if (chain.table && chain.table !== active) {
      const what = `its cluster chain is broken in ${active.label}, and was taken from ${chain.table.label}`;
      yield damage(what, where, entry);
    }
    const conflicting = this.conflictingTable(allocation, chain);
    if (conflicting) {
      const what = `${conflicting.label} gives it other clusters than ${active.label}, which is used, so its content may be wrong`;
      yield damage(what, where, entry);
    }
    const shared = this.claim(allocation, chain);
    if (shared === undefined) return;
    const what = `it shares cluster ${shared} with another file or folder, so one of them has the wrong content`;
    yield damage(what, where, this.heap.offsetOf(shared));
  }

  /** Finds a copy of the FAT that gives the file a valid chain which differs from its chain in the active FAT. */
  private conflictingTable({ first, size }: ClusterAllocation, chain: Chain): AllocationTable | undefined {
    const { active, mirrors } = this.layout;
    if (!active.mirrorsDiffer || chain.table !== active || chain.fault || size === undefined) return undefined;
    return mirrors.find((mirror) => {
      const { fault, runs } = followChain(mirror, first, { clusters: chain.clusters, exact: true });
      return !fault && !isDeepStrictEqual(runs, chain.runs);
    });
  }

  /** Follows a chain in the active FAT. If it is broken there and intact in a copy, the copy's chain is returned. */
  private follow(first: number, length: ExpectedLength): Chain {
    const chain = followChain(this.layout.active, first, length);
    if (!chain.fault) return chain;
    for (const mirror of this.layout.mirrors) {
      const spare = followChain(mirror, first, length);
      if (!spare.fault) return spare;
    }
    return chain;
  }

  private claim({ entry }: ClusterAllocation, chain: Chain): number | undefined {
    if (this.holders.add(Math.floor(entry / SLOT_SIZE)) === undefined) {
      for (const { first, count } of chain.runs) {
        const shared = this.held.add(first, count);
        if (shared !== undefined && !this.crossLinks.has(entry)) this.crossLinks.set(entry, shared);
      }
    }
    return this.crossLinks.get(entry);
  }
}
