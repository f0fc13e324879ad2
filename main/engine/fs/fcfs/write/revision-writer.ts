/* Writes new revisions of objects, and reclaims the oldest ones. */

import { formatSize } from '../../../../../shared/text';
import { DamageError, StrataError } from '../../../core/errors';
import { storeSource } from '../../../io/blockstore/bytes';
import type { BlockStore } from '../../../io/blockstore/store';
import { checkObjects, ownBlocks, type ObjectCheck } from '../check';
import { blocksOf, pagesFor, type Fork, type Onode, type VolumeSource } from '../onode';
import { BlockRun, ForkHead, KEPT_CHANGES, MoreHead, NO_VERSION, Tail } from '../records';
import { countOf, without, type Run } from '../runs';
import { requireHeader } from '../superblock';
import type { ForkPatch } from './content';
import { FcfsDevice } from './device';
import { IndexWriter } from './index-writer';

/** Blocks that only an edit which shrinks something may use, so that a full volume can be emptied. */
const RESERVE = 8;
/** The most blocks that a new object adds to the index: a block of the table, and a continuation block to list it. */
const INDEX_GROWTH = 2;

export interface Revision extends Partial<Pick<Onode, 'flags' | 'useCount' | 'mtime'>> {
  forks?: Fork[];
  /** Each patch replaces the fork with its name, or adds that fork. */
  patches?: ForkPatch[];
  shrinks?: boolean;
}

/**
 * Checks the volume, and throws if it is damaged. Writing with a wrong bitmap or over a lost onode would destroy what a
 * repair could save.
 */
function requireUndamaged(medium: VolumeSource): ObjectCheck {
  try {
    return checkObjects(medium, ({ what, where }) => {
      throw new StrataError(`${where}: ${what}`);
    });
  } catch (error) {
    if (!(error instanceof DamageError) && (!(error instanceof StrataError) || error.code)) throw error;
    throw new StrataError(`the volume is damaged (${error.message}); run "strata check --repair" first`, 'EUCLEAN');
  }
}

const liveBlocks = (onode: Onode | undefined): number => (onode?.useCount ? countOf(blocksOf(onode)) : 0);

export class RevisionWriter {
  readonly device: FcfsDevice;
  readonly index: IndexWriter;
  readonly chains: Map<number, Onode[]>;
  /** Blocks that only history holds. */
  private historic = 0;
  private isChanging = false;

  constructor(
    store: BlockStore,
    private readonly now: () => number,
  ) {
    const source = storeSource(store);
    const { geometry } = requireHeader(source);
    const { index, chains, bitmaps } = requireUndamaged({ source, geometry });
    this.device = new FcfsDevice(store, geometry, bitmaps);
    this.index = new IndexWriter(this.device, index);
    this.chains = chains;
    for (const chain of chains.values()) this.historic += this.historicIn(chain);
  }

  /** The blocks that an edit can have, if all history is given up. */
  get available(): number {
    return Math.max(0, this.device.bitmaps.free + this.historic - RESERVE);
  }

  live(number: number): Onode | undefined {
    const onode = this.chains.get(number)?.[0];
    return onode?.useCount ? onode : undefined;
  }

  /** Writes an object's next revision, or its first. If it is refused, nothing has changed. */
  revise(number: number, revision: Revision): void {
    const { device } = this;
    const { patches = [], shrinks } = revision;
    const forks = [...(revision.forks ?? this.live(number)?.forks ?? [{ name: '', size: 0, runs: [] }])];
    const needed = this.mostBlocksFor(forks, patches) + (this.live(number) ? 0 : INDEX_GROWTH);
    const room = device.bitmaps.free + this.historic - (shrinks ? 0 : RESERVE);
    if (needed > room) {
      const [wanted, free] = [needed, Math.max(0, room)].map((count) => formatSize(count * device.geometry.blockSize));
      throw new StrataError(
        `the volume has no room: ${wanted} are needed and ${free} are free; delete objects`,
        'ENOSPC',
      );
    }
    this.makeRoom(needed);
    const taken: Run[] = [];
    try {
      for (const patch of patches) {
        const at = forks.findIndex(({ name }) => name === patch.fork.name);
        forks[at < 0 ? forks.length : at] = patch.apply(device, taken);
      }
    } catch (error) {
      device.release(taken);
      this.save();
      throw error;
    }
    this.install(this.successor(number, revision, forks));
    this.save();
  }

  /** Ends the change, which makes a point in history. */
  sync(): void {
    this.isChanging = false;
    this.device.store.flush();
  }

  /** Returns an upper bound on the blocks that a revision needs, assuming that each new block is a run of its own. */
  private mostBlocksFor(forks: readonly Fork[], patches: readonly ForkPatch[]): number {
    const { blockSize } = this.device.geometry;
    let [data, listed] = [0, 0];
    for (const { filled, size } of patches) {
      const longHoles = Math.floor(size / blockSize / 0xffffffff);
      data += countOf(filled);
      listed += ForkHead.size + (countOf(filled) + filled.length + longHoles + 4) * BlockRun.size;
    }
    const perPage = blockSize - MoreHead.size - Tail.size - ForkHead.size;
    return data + pagesFor(forks, blockSize) + Math.ceil(listed / perPage);
  }

  private successor(number: number, revision: Revision, forks: Fork[]): Onode {
    const { change, horizon } = this.index.onode;
    const old = this.chains.get(number)?.[0];
    const live = this.live(number);
    const time = this.now();
    const kept = old && this.isKept(old);
    return {
      number,
      revision: (old?.revision ?? 0) + 1,
      flags: revision.flags ?? live?.flags ?? 0,
      useCount: revision.useCount ?? live?.useCount ?? 1,
      change,
      horizon,
      since: !old || kept ? change : old.since,
      previous: kept ? old.blocks[0]! : (old?.previous ?? 0),
      mtime: revision.mtime ?? (live && !revision.patches ? live.mtime : time),
      birthtime: live?.birthtime ?? time,
      forks,
      blocks: this.device.allocateSingles(pagesFor(forks, this.device.geometry.blockSize)),
    };
  }

  /** Whether a revision that is being replaced stays in history. */
  private isKept(onode: Onode): boolean {
    const { change, horizon } = this.index.onode;
    return onode.change < change && horizon < change && !(onode.flags & NO_VERSION && onode.useCount > 0);
  }

  private install(onode: Onode): void {
    const chain = this.chains.get(onode.number) ?? [];
    const [old, older] = chain;
    this.device.writeOnode(onode);
    this.index.set(onode.number, onode.blocks[0]);
    const before = this.device.bitmaps.free;
    const added = countOf(without(blocksOf(onode), old ? blocksOf(old) : []));
    if (old && !this.isKept(old)) {
      chain.shift();
      this.discard(old, [...blocksOf(onode), ...(older ? blocksOf(older) : [])]);
    }
    this.chains.set(onode.number, [onode, ...chain]);
    const freed = this.device.bitmaps.free - before;
    this.historic += added - freed - (liveBlocks(onode) - liveBlocks(old));
  }

  /** Frees a revision. Its onode is zeroed, so that a repair never brings it back. */
  private discard(onode: Onode, shared: readonly Run[]): void {
    this.device.erase(onode.blocks[0]!);
    this.device.release(without(blocksOf(onode), shared));
  }

  private historicIn(chain: readonly Onode[]): number {
    return chain.reduce((sum, _, index) => sum + countOf(ownBlocks(chain, index)), 0) - liveBlocks(chain[0]);
  }

  /** Begins a change if none is open, and gives up the oldest points until `needed` blocks are free. */
  private makeRoom(needed: number): void {
    const { onode } = this.index;
    if (!this.isChanging) this.index.beginChange(onode.change + 1, this.now());
    this.isChanging = true;
    const isShort = (): boolean => this.device.bitmaps.free < needed;
    if (!isShort() && onode.change - onode.horizon < KEPT_CHANGES) return;
    do this.reclaim(Math.min(onode.horizon + 1, onode.change));
    while (isShort() && onode.horizon < onode.change);
    // Readers must learn of the new horizon before any of its blocks is used again.
    this.save();
  }

  private reclaim(horizon: number): void {
    const before = this.device.bitmaps.free;
    this.index.onode.horizon = horizon;
    for (const [number, chain] of this.chains) {
      while (chain.length > 1 && chain.at(-2)!.since <= horizon) {
        const oldest = chain.pop()!;
        this.discard(oldest, blocksOf(chain.at(-1)!));
      }
      if (chain[0]!.useCount > 0 || chain[0]!.change > horizon) continue;
      this.discard(chain[0]!, []);
      this.index.set(number);
      this.chains.delete(number);
    }
    this.historic -= this.device.bitmaps.free - before;
  }

  private save(): void {
    this.index.save();
    this.device.writeBitmaps();
  }
}
