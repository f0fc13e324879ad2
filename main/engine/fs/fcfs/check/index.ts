import { plural } from '../../../../../shared/text';
import { attempt, damage, type Report } from '../../../core/errors';
import { noProgress, type Progress } from '../../../core/progress';
import { endOf } from '../../../core/ranges';
import { readAvailable, type Source } from '../../../core/source';
import type { MountOptions } from '../../api/options';
import { Bitmaps } from '../bitmaps';
import { OnodeIndex } from '../catalog';
import { blocksOf, readOnode, type Onode, type VolumeSource } from '../onode';
import { KEPT_CHANGES } from '../records';
import { revisionsOf } from '../revisions';
import { stored, without, type Run } from '../runs';
import { requireHeader, superblockFault, superblockName } from '../superblock';
import { findZeroed, ZEROED } from '../zeroed';

export interface ObjectCheck {
  index: Onode;
  /** The kept revisions of each object, newest first, by onode number. */
  chains: Map<number, Onode[]>;
  /** The bitmaps as they should be, computed from the onodes. */
  bitmaps: Bitmaps;
}

/** Returns the blocks that one revision in a chain uses and the next newer revision does not. */
export function ownBlocks(chain: readonly Onode[], index: number): Run[] {
  return without(blocksOf(chain[index]!), index > 0 ? blocksOf(chain[index - 1]!) : []);
}

export function claim(bitmaps: Bitmaps, chain: readonly Onode[], report: Report): void {
  chain.forEach(({ number, revision }, index) => {
    for (const run of ownBlocks(chain, index)) {
      if (bitmaps.mark(run, true)) continue;
      const what = `revision ${revision} shares some of the ${plural(run.count, 'block')} from ${run.first} on with another object or fork`;
      report(damage(what, `onode ${number}`));
    }
  });
}

/** Compares each group's bitmap on disk with what it should be. */
export function compareBitmaps({ source, geometry }: VolumeSource, bitmaps: Bitmaps, report: Report): void {
  for (let group = 0; group < geometry.groups; group++) {
    const { offset, length } = geometry.bitmapRange(group);
    const [found, wanted] = [readAvailable(source, offset, length), bitmaps.of(group)];
    const where = `bitmap of group ${group}`;
    if (found.length < length) return report(damage('it lies past the end of the image', where));
    if (found.equals(wanted)) continue;
    const wrong: [number[], number[]] = [[], []];
    for (let bit = 0; bit < geometry.groupBlocks; bit++) {
      const [is, should] = [found, wanted].map((bytes) => (bytes[bit >>> 3]! >>> (bit & 7)) & 1);
      if (is !== should) wrong[is!]!.push(geometry.group(group).first + bit);
    }
    ['in use but marked free', 'marked used but held by no onode'].forEach((state, is) => {
      const blocks = wrong[is]!;
      if (blocks.length === 0) return;
      report(
        damage(`${plural(blocks.length, 'block is', 'blocks are')} ${state}, from block ${blocks[0]}`, where, offset),
      );
    });
  }
}

/** Reads every onode that the index leads to, and recomputes the bitmaps. Throws if there is no index. */
export function checkObjects(medium: VolumeSource, report: Report, progress: Progress = noProgress): ObjectCheck {
  const index = new OnodeIndex(medium);
  const { change, horizon } = index.onode;
  const bitmaps = new Bitmaps(medium.geometry);
  const chains = new Map<number, Onode[]>();
  const admit = (chain: Onode[]): void => {
    for (const onode of chain) {
      const fault = onode.change > change ? 'it is newer than the index' : onode.fault;
      if (fault) report(damage(fault, `onode ${onode.number}`, medium.geometry.rangeOf(onode.blocks[0]!).offset));
    }
    // Blocks past the image's end are not claimed: each group touched takes memory, and a damaged volume may claim
    // millions of groups.
    const isCutOff = chain.flatMap(blocksOf).some((run) => endOf(medium.geometry.rangeOf(run)) > medium.source.size);
    if (isCutOff) report(damage('some of its blocks lie past the end of the image', `onode ${chain[0]!.number}`));
    else claim(bitmaps, chain, report);
  };
  if (horizon > change || change - horizon >= KEPT_CHANGES) report(damage('its horizon is out of range', 'onode 0'));
  admit([index.onode]);
  for (const [number, block] of index.entries(report)) {
    progress(chains.size, undefined, `/${number}`);
    const onode = attempt(report, `onode ${number}`, () => readOnode(medium, block, number));
    if (!onode) continue;
    chains.set(number, revisionsOf(medium, onode, horizon, report));
    admit(chains.get(number)!);
  }
  compareBitmaps(medium, bitmaps, report);
  bitmaps.dirty.clear();
  return { index: index.onode, chains, bitmaps };
}

export function check(source: Source, { report, progress }: MountOptions & { progress?: Progress }): void {
  const header = requireHeader(source);
  const { geometry } = header;
  for (const block of geometry.superblocks()) {
    const fault = superblockFault(source, header, block);
    const { offset } = geometry.rangeOf(block);
    if (fault) report(damage(fault, superblockName(geometry, block), offset));
    if (offset >= source.size) break;
  }
  const medium = { source, geometry };
  const checked = attempt(report, 'onode index', () => checkObjects(medium, report, progress));
  let done = 0;
  for (const [number, [newest]] of checked?.chains ?? []) {
    progress?.(done++, checked!.chains.size, `/${number}`);
    const runs = newest!.forks.flatMap((fork) => stored(fork.runs));
    const offset = attempt(report, `/${number}`, () => findZeroed(medium, runs));
    if (offset !== undefined) report(damage(ZEROED, `/${number}`, offset));
  }
}
