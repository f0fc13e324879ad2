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
import { Index } from '../catalog';
import { blocksOf, unknownIn, type Onode } from '../onode';
import { Sweep, wipedEnd } from '../onode-scan';
import { conditionOf, KEPT_CHANGES, ONODE_MAGICS, OnodeHead } from '../records';
import { hasPrevious, revisionsOf } from '../revisions';
import { single, without } from '../runs';
import { encodeSuperblock, requireHeader, superblockFault, superblockName, type Header } from '../superblock';
import { Device } from '../write/device';
import { IndexWriter } from '../write/index-writer';
import { claim, compareBitmaps, survey } from './index';

function mendSuperblocks(device: Device, header: Header, done: string[]): void {
  const { geometry, label } = header;
  const bad = [...geometry.superblocks()].filter((block) => superblockFault(device.source, header, block));
  for (const block of bad) device.write(block, encodeSuperblock(geometry, label, block));
  if (header.block === undefined) done.push('rebuilt the superblock and its backups from an onode; the label is lost');
  else for (const block of bad) done.push(`rewrote the ${superblockName(geometry, block)}`);
}

/** An onode of a later release cannot be read, and would be dropped as damaged. */
function refuseUnknown({ source, geometry }: Device, block: number): void {
  const raw = readBytes(source, block * geometry.blockSize, geometry.blockSize);
  const unknown = conditionOf(raw, ONODE_MAGICS)?.sound && unknownIn(OnodeHead.read(raw));
  if (unknown)
    throw new StrataError(`the onode in block ${block} has ${unknown}; a newer Strata may know it`, 'ENOTSUP');
}

class Rebuild {
  private readonly sweep: Sweep;
  private readonly old: Index | undefined;
  private readonly listed: Map<number, number>;
  private readonly change: number;
  private readonly horizon: number;
  private readonly chains: Onode[][] = [];

  constructor(
    private readonly device: Device,
    private readonly done: string[],
    progress?: Progress,
  ) {
    this.sweep = new Sweep(device, progress);
    for (const block of [device.geometry.indexBlock, ...this.sweep.broken]) refuseUnknown(device, block);
    this.old = quietly(() => new Index(device));
    this.listed = new Map(this.old?.entries(quiet));
    const all = [...this.sweep.newest.values(), ...(this.old ? [this.old.onode] : [])];
    this.change = all.reduce((most, { change }) => Math.max(most, change), 0) + 1;
    const oldest = all.reduce((most, { horizon }) => Math.max(most, horizon), this.change - KEPT_CHANGES + 1);
    this.horizon = Math.min(Math.max(0, oldest), this.change);
  }

  run(report: Report): void {
    const { device, sweep, done } = this;
    device.bitmaps.mark(single(device.geometry.indexBlock), true);
    this.nameWiped();
    for (const [number] of sweep.entries()) this.chains.push(this.mend(sweep.newest.get(number)!));
    for (const chain of this.chains) claim(device.bitmaps, chain, report);
    const listed = [...this.listed].filter(([, block]) => !sweep.seen.has(block)).map(([number]) => number);
    for (const number of new Set([...listed, ...sweep.seen.values()])) {
      if (!sweep.newest.has(number)) done.push(`dropped /${number}, since no revision of its onode can be read`);
    }
    const held = this.chains.flat().flatMap(blocksOf);
    for (const { first } of without([...sweep.seen.keys()].map(single), held)) device.erase(first);
    this.writeIndex();
    done.push(`rebuilt the onode index from ${plural(this.chains.length, 'onode')}`);
    compareBitmaps(device, device.bitmaps, ({ where }) => done.push(`rewrote the ${where}`));
    device.writeBitmaps(Array(device.geometry.groups).keys());
  }

  /** A repair cannot bring this content back, so it names the objects. */
  private nameWiped(): void {
    const end = wipedEnd(this.device);
    for (const [number, onode] of this.sweep.newest) {
      if (blocksOf(onode).every(({ first }) => first >= end)) continue;
      this.done.push(`kept /${number}, which is damaged: some of its content was zeroed along with the index`);
    }
  }

  /** What is unknown about an object's past is marked as gone, so that no point shows a wrong revision. */
  private mend(newest: Onode): Onode[] {
    const { device, sweep, done } = this;
    const { number } = newest;
    const chain = revisionsOf(device, newest, this.horizon, quiet);
    const rewrite = (onode: Onode, fields: Partial<Onode>, what: string): void => {
      device.writeOnode(Object.assign(onode, fields));
      done.push(what);
    };
    const entry = this.listed.get(number);
    const leadsNowhere = entry !== undefined && !sweep.seen.has(entry);
    if (leadsNowhere || sweep.isDoubtful(number)) {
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
    // The new tables may take the blocks of the old.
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
  const device = new Device(new StrictStore(store), header.geometry, new Bitmaps(header.geometry));
  if (device.source.size < header.geometry.blocks * header.geometry.blockSize) {
    throw new StrataError('the image ends before the volume does, so it cannot be changed', 'EROFS');
  }
  const done: string[] = [];
  let isDamaged = false;
  const notice: Report = () => (isDamaged = true);
  attempt(notice, '', () => survey(device, notice, progress));
  const rebuild = isDamaged ? new Rebuild(device, done, progress) : undefined;
  mendSuperblocks(device, header, done);
  rebuild?.run(report);
  store.flush();
  return [...new Set(done)];
}
