/* Rebuilds the index, the bitmaps and the superblocks from the onodes. */

import { plural } from '../../../../../shared/text';
import { attempt, StrataError, type Report } from '../../../core/errors';
import type { Progress } from '../../../core/progress';
import { quiet, quietly } from '../../../core/quietly';
import { readBytes } from '../../../core/source';
import { storeSource } from '../../../io/blockstore/bytes';
import { StrictStore } from '../../../io/blockstore/layers/strict';
import type { BlockStore } from '../../../io/blockstore/store';
import type { MountOptions } from '../../api/options';
import { Bitmaps } from '../bitmaps';
import { OnodeIndex } from '../catalog';
import { blocksOf, unsupportedFeature, type Onode } from '../onode';
import { OnodeScan, wipedEnd } from '../onode-scan';
import { conditionOf, KEPT_CHANGES, ONODE_MAGICS, OnodeHead } from '../records';
import { hasPrevious, revisionsOf } from '../revisions';
import { single, without } from '../runs';
import { encodeSuperblock, requireHeader, superblockFault, superblockName, type FcfsHeader } from '../superblock';
import { FcfsDevice } from '../write/device';
import { IndexWriter } from '../write/index-writer';
import { checkObjects, claim, compareBitmaps } from './index';

function repairSuperblocks(device: FcfsDevice, header: FcfsHeader, done: string[]): void {
  const { geometry, label } = header;
  const bad = [...geometry.superblocks()].filter((block) => superblockFault(device.source, header, block));
  for (const block of bad) device.write(block, encodeSuperblock(geometry, label, block));
  if (header.block === undefined) done.push('rebuilt the superblock and its backups from an onode; the label is lost');
  else for (const block of bad) done.push(`rewrote the ${superblockName(geometry, block)}`);
}

/** Throws for an onode of a later release, which cannot be read and would otherwise be dropped as damaged. */
function refuseUnknown({ source, geometry }: FcfsDevice, block: number): void {
  const raw = readBytes(source, block * geometry.blockSize, geometry.blockSize);
  const unknown = conditionOf(raw, ONODE_MAGICS)?.sound && unsupportedFeature(OnodeHead.read(raw));
  if (unknown)
    throw new StrataError(`the onode in block ${block} has ${unknown}; a newer Strata may know it`, 'ENOTSUP');
}

class Rebuild {
  private readonly scan: OnodeScan;
  private readonly old: OnodeIndex | undefined;
  private readonly listed: Map<number, number>;
  private readonly change: number;
  private readonly horizon: number;
  private readonly chains: Onode[][] = [];

  constructor(
    private readonly device: FcfsDevice,
    private readonly done: string[],
    progress?: Progress,
  ) {
    this.scan = new OnodeScan(device, progress);
    for (const block of [device.geometry.indexBlock, ...this.scan.broken]) refuseUnknown(device, block);
    this.old = quietly(() => new OnodeIndex(device));
    this.listed = new Map(this.old?.entries(quiet));
    const all = [...this.scan.newest.values(), ...(this.old ? [this.old.onode] : [])];
    this.change = all.reduce((most, { change }) => Math.max(most, change), 0) + 1;
    const oldest = all.reduce((most, { horizon }) => Math.max(most, horizon), this.change - KEPT_CHANGES + 1);
    this.horizon = Math.min(Math.max(0, oldest), this.change);
  }

  run(report: Report): void {
    const { device, scan, done } = this;
    device.bitmaps.mark(single(device.geometry.indexBlock), true);
    this.reportWiped();
    for (const [number] of scan.entries()) this.chains.push(this.repairChain(scan.newest.get(number)!));
    for (const chain of this.chains) claim(device.bitmaps, chain, report);
    const listed = [...this.listed].filter(([, block]) => !scan.seen.has(block)).map(([number]) => number);
    for (const number of new Set([...listed, ...scan.seen.values()])) {
      if (!scan.newest.has(number)) done.push(`dropped /${number}, since no revision of its onode can be read`);
    }
    const held = this.chains.flat().flatMap(blocksOf);
    for (const { first } of without([...scan.seen.keys()].map(single), held)) device.erase(first);
    this.writeIndex();
    done.push(`rebuilt the onode index from ${plural(this.chains.length, 'onode')}`);
    compareBitmaps(device, device.bitmaps, ({ where }) => done.push(`rewrote the ${where}`));
    device.writeBitmaps(Array(device.geometry.groups).keys());
  }

  /** Lists the objects whose content was zeroed with the index, since a repair cannot bring it back. */
  private reportWiped(): void {
    const end = wipedEnd(this.device);
    for (const [number, onode] of this.scan.newest) {
      if (blocksOf(onode).every(({ first }) => first >= end)) continue;
      this.done.push(`kept /${number}, which is damaged: some of its content was zeroed along with the index`);
    }
  }

  /**
   * Repairs one object's chain of revisions. Unknown parts of its past are marked as gone, so that no point shows a
   * wrong revision.
   */
  private repairChain(newest: Onode): Onode[] {
    const { device, scan, done } = this;
    const { number } = newest;
    const chain = revisionsOf(device, newest, this.horizon, quiet);
    const rewrite = (onode: Onode, fields: Partial<Onode>, what: string): void => {
      device.writeOnode(Object.assign(onode, fields));
      done.push(what);
    };
    const entry = this.listed.get(number);
    const leadsNowhere = entry !== undefined && !scan.seen.has(entry);
    if (leadsNowhere || scan.isDoubtful(number)) {
      const what = `/${number} is now revision ${newest.revision}, the newest that can be read; a later one may be lost`;
      rewrite(newest, { change: this.change }, what);
    }
    const oldest = chain.at(-1)!;
    if (hasPrevious(oldest, this.horizon)) {
      rewrite(oldest, { previous: 0, since: 0 }, `gave up the revisions of /${number} before ${oldest.revision}`);
    }
    for (const onode of chain) if (onode.fault) rewrite(onode, {}, `restored a magic of onode ${number}`);
    return chain;
  }

  private writeIndex(): void {
    const { device, old, horizon, change } = this;
    // Read the old times first, since the new tables may reuse the old tables' blocks.
    const times = Array.from({ length: change - horizon }, (_, index) => old?.timeOf(horizon + index));
    const index = IndexWriter.create(device, old?.onode.birthtime ?? Date.now());
    Object.assign(index.onode, { horizon, revision: old?.onode.revision ?? 0 });
    times.forEach((time, step) => time !== undefined && index.beginChange(horizon + step, time));
    index.beginChange(change, Date.now());
    const highest = old ? new IndexWriter(device, old.onode).nextNumber - 1 : 0;
    if (highest > 0) index.set(highest);
    for (const [onode] of this.chains) index.set(onode!.number, onode!.blocks[0]);
    index.save();
  }
}

export function repair(store: BlockStore, { report, progress }: MountOptions & { progress?: Progress }): string[] {
  const header = requireHeader(storeSource(store));
  const device = new FcfsDevice(new StrictStore(store), header.geometry, new Bitmaps(header.geometry));
  if (device.source.size < header.geometry.blocks * header.geometry.blockSize) {
    throw new StrataError('the image ends before the volume does, so it cannot be changed', 'EROFS');
  }
  const done: string[] = [];
  let isDamaged = false;
  const notice: Report = () => (isDamaged = true);
  attempt(notice, '', () => checkObjects(device, notice, progress));
  const rebuild = isDamaged ? new Rebuild(device, done, progress) : undefined;
  repairSuperblocks(device, header, done);
  rebuild?.run(report);
  store.flush();
  return [...new Set(done)];
}
