import { isDeepStrictEqual } from 'node:util';
import type { ByteRange, Problem } from '../../../../../shared/model';
import { damage, DamageError, type Report } from '../../../core/errors';
import { Lru } from '../../../core/lru';
import type { Source } from '../../../core/source';
import { SparseBits } from './bitset';
import { contiguousChain, EMPTY_CHAIN, followChain, type Chain, type Length } from './chain';
import { Folder, SLOT_SIZE } from './folder';
import type { ClusterHeap } from './heap';
import { ScatteredSource } from './scattered';
import { FolderSharing } from './sharing';
import type { AllocationTable } from './table';

const TOO_SHARED = 'it is not read, since too many folders share their clusters';
const REFUSED: Chain = { ...EMPTY_CHAIN, fault: { what: TOO_SHARED } };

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

  chain({ first, size, contiguous, fixed }: Holding): Chain {
    if (fixed || size === 0) return EMPTY_CHAIN;
    const clusters = Math.ceil((size ?? this.layout.maxFolderSize) / this.heap.clusterSize);
    if (contiguous) return contiguousChain(this.heap, first, clusters);
    if (size !== undefined) return this.follow(first, { clusters, exact: true });
    // Such a folder's size is that of its chain, so even a listing of its parent follows it.
    const follow = (taken?: SparseBits): Chain => this.follow(first, { clusters, exact: false, taken });
    return this.folderChains.fetch(first, () => this.sharing.admit(first, follow) ?? REFUSED);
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
      if (!this.sharing.admit(holding.first, () => chain)) throw new DamageError(TOO_SHARED, undefined, holding.entry);
      return new Folder(this.content(holding, chain));
    });
  }

  /** Reports what is wrong with a chain whose content is about to be used. */
  audit(holding: Holding, chain: Chain, where: string): void {
    for (const problem of this.problemsOf(holding, chain, where)) this.report(problem);
  }

  *problemsOf(holding: Holding, chain: Chain, where: string): Generator<Problem> {
    const { active } = this.layout;
    const entry = holding.entry || undefined;
    if (chain.fault) yield damage(chain.fault.what, where, chain.fault.offset ?? entry);
    if (chain.table && chain.table !== active) {
      const what = `its cluster chain is broken in ${active.label}, and was taken from ${chain.table.label}`;
      yield damage(what, where, entry);
    }
    const rival = this.rivalTable(holding, chain);
    if (rival) {
      const what = `${rival.label} gives it other clusters than ${active.label}, which is used, so its content may be wrong`;
      yield damage(what, where, entry);
    }
    const shared = this.claim(holding, chain);
    if (shared === undefined) return;
    const what = `it shares cluster ${shared} with another file or folder, so one of them has the wrong content`;
    yield damage(what, where, this.heap.offsetOf(shared));
  }

  /** A mirror in which the file has a chain that is as sound as the active table's, but is another. */
  private rivalTable({ first, size }: Holding, chain: Chain): AllocationTable | undefined {
    const { active, mirrors } = this.layout;
    if (!active.mirrorsDiffer || chain.table !== active || chain.fault || size === undefined) return undefined;
    return mirrors.find((mirror) => {
      const { fault, runs } = followChain(mirror, first, { clusters: chain.clusters, exact: true });
      return !fault && !isDeepStrictEqual(runs, chain.runs);
    });
  }

  /** Where the active table's chain is broken and a mirror's is whole, the mirror's is given. */
  private follow(first: number, length: Length): Chain {
    const chain = followChain(this.layout.active, first, length);
    if (!chain.fault) return chain;
    for (const mirror of this.layout.mirrors) {
      const spare = followChain(mirror, first, length);
      if (!spare.fault) return spare;
    }
    return chain;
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
