import { plural } from '../../../../../shared/text';
import { attempt, damage, note, type Report } from '../../../core/errors';
import { freeBytes, spaceOf, totalsOf } from '../accounting';
import { stateOf, type Ifile } from '../ifile';
import {
  BLOCK,
  ENTRIES_PER_BLOCK,
  RESERVED_SEGMENTS,
  ROOT_INODE,
  SEGMENT,
  SEGMENT_BLOCKS,
  segmentOf,
  superblockSegments,
} from '../layout';
import { counterOf, partialEndingAt } from '../partial';
import { ORPHAN, STATE, USAGE, type Superblock, type Usage } from '../records';
import type { LfsState } from '../state';
import type { BlockAccounting } from './block-accounting';
import type { SummaryCatalog } from './summary-catalog';

/* Checks the ifile's two tables and the superblocks against the counts from the walk. */

/** Returns the flags that a segment must have because of its position, or 0 if it is part of the log. */
export function fixedFlags(segment: number, segmentCount: number): number {
  if (segment < RESERVED_SEGMENTS) return USAGE.reserved;
  return superblockSegments(segmentCount).includes(segment) ? USAGE.superblock : 0;
}

export function hasLogFlags({ su_flags }: Usage): boolean {
  const state = su_flags & ~USAGE.hasSync;
  return state === 0 || state === USAGE.regular || state === USAGE.bad;
}

function* usageFaults(
  segment: number,
  usage: Usage,
  accounting: BlockAccounting,
  catalog: SummaryCatalog,
): Generator<string> {
  const tally = accounting.tallies.get(segment);
  const { blocks = 0, inodes = 0 } = tally ?? {};
  const fixed = fixedFlags(segment, accounting.tree.blocks.segmentCount);
  const outline = catalog.outlines.get(segment);
  if (usage.su_live_blocks !== blocks || usage.su_live_inodes !== inodes) {
    const stated = `${plural(usage.su_live_blocks, 'block')} and ${plural(usage.su_live_inodes, 'inode')}`;
    yield `the usage table counts ${stated}, but ${blocks} and ${inodes} are live`;
  }
  if (fixed ? usage.su_flags !== fixed : !hasLogFlags(usage))
    yield `it cannot have the flags 0x${usage.su_flags.toString(16)}`;
  else if (tally && !(usage.su_flags & USAGE.regular)) yield `it is marked ${stateOf(usage)}, but holds live data`;
  else if (tally && outline && outline.counter !== usage.su_counter)
    yield `its counter is ${outline.counter}, but the usage table says ${usage.su_counter}`;
  else if (tally && outline?.hasSync && !(usage.su_flags & USAGE.hasSync))
    yield 'it holds a sync, but is not marked so';
}

/**
 * Yields `segments`, the reserved and superblock segments, those ever written, and all that share a block of the usage
 * table with any of these.
 */
export function* segmentsNear(ifile: Ifile, segments: Iterable<number>): Generator<number> {
  const { count } = ifile.usage;
  const touched = Array.from(ifile.touchedSegments(), ([segment]) => segment);
  const all = [0, ...superblockSegments(count), ...segments, ...touched];
  for (const first of new Set(all.map((segment) => segment - (segment % ENTRIES_PER_BLOCK))))
    for (let segment = first; segment < Math.min(first + ENTRIES_PER_BLOCK, count); segment++) yield segment;
}

export function checkUsage(accounting: BlockAccounting, catalog: SummaryCatalog, report: Report): void {
  const { ifile } = accounting.tree;
  attempt(report, 'the usage table', () => {
    for (const segment of segmentsNear(ifile, accounting.tallies.keys())) {
      for (const what of usageFaults(segment, ifile.usage.get(segment), accounting, catalog))
        report(damage(what, `segment ${segment}`, segment * SEGMENT));
    }
  });
}

export function checkHead({ head, tree }: LfsState, report: Report): void {
  const segment = segmentOf(head.block);
  const usage = tree.ifile.usage.get(segment);
  const begun = head.block % SEGMENT_BLOCKS !== 0;
  const fault = (what: string, at = segment): void => report(damage(what, `segment ${at}`, at * SEGMENT));
  if (begun ? !(usage.su_flags & USAGE.regular) || usage.su_counter !== head.counter : stateOf(usage) !== 'empty')
    fault('the log’s head is here, but the usage table disagrees');
  const last = begun ? partialEndingAt(tree.blocks.source, head.block) : undefined;
  if (last && (last.extension.x_checksum !== head.previous || counterOf(last) !== head.counter))
    fault('the log’s head does not follow the summary before it');
  for (const [other, { su_counter }] of tree.ifile.touchedSegments())
    if (su_counter > head.counter) fault(`its counter, ${su_counter}, is ahead of the log`, other);
}

/** Checks the free list. Returns how many inode numbers are in use, and how many of those are orphans. */
export function checkInodeTable({ tree, firstFree }: LfsState, report: Report): { used: number; orphans: number } {
  const { inodes } = tree.ifile;
  const listed = new Uint8Array(inodes.count);
  const fault = (what: string): void => report(damage(what, 'the free list'));
  for (let number = firstFree; number !== 0; number = inodes.get(number).it_next) {
    const bad = number <= ROOT_INODE || number >= inodes.count || inodes.get(number).it_address !== 0;
    if (bad || listed[number]) {
      fault(bad ? `it leads to inode ${number}, which is not free` : `it loops at inode ${number}`);
      break;
    }
    listed[number] = 1;
  }
  let [used, orphans, unlisted] = [ROOT_INODE + 1, 0, 0];
  for (let number = ROOT_INODE + 1; number < inodes.count; number++) {
    const { it_address, it_next } = inodes.get(number);
    if (it_address !== 0) used++;
    else if (!listed[number]) unlisted++;
    if (it_address !== 0 && it_next === ORPHAN) orphans++;
  }
  if (unlisted > 0) fault(`it lacks ${plural(unlisted, 'free inode')}`);
  return { used, orphans };
}

export function isOrphanIn({ inodes }: Ifile, number: number, links: number): boolean {
  return links === 0 && inodes.get(number).it_next === ORPHAN;
}

export function checkCopies({ superblock, copies }: LfsState, report: Report): void {
  copies.forEach(({ segment, found }, copy) => {
    if (typeof found === 'string') return;
    const tell = (make: typeof damage, what: string): void =>
      report(make(what, `superblock ${copy}`, segment * SEGMENT));
    if (found.s_serial < superblock.s_serial) tell(note, `it is from sync ${found.s_sync}, and the others went on`);
    else if (found.s_checksum !== superblock.s_checksum) tell(damage, 'it differs from another copy of the same sync');
  });
}

/** Checks the superblock's counts. They date from its sync, so call this only if nothing was rolled forward. */
export function checkCounts(
  { superblock, tree, firstFree }: LfsState,
  found: { used: number; orphans: number; pinned: ReadonlySet<number>; mayPin: boolean },
  report: Report,
): void {
  const totals = totalsOf(tree.ifile, found.pinned);
  const due = {
    s_used_inodes: found.used,
    s_first_free_inode: firstFree || tree.ifile.inodes.count,
    s_free_seg_count: totals.emptySegments,
    s_free_blocks_count: Math.floor(freeBytes(spaceOf(totals)) / BLOCK),
  } satisfies Partial<Superblock>;
  for (const field of Object.keys(due) as (keyof typeof due)[]) {
    const [stated, actual] = [superblock[field], due[field]];
    // A sync may fall between pinning a snapshot and listing it.
    if (stated === actual || (field === 's_free_blocks_count' && found.mayPin && stated < actual)) continue;
    report(damage(`${field} is ${stated}, but ought to be ${actual}`, 'the superblock'));
  }
  if (found.orphans > 0 && !(superblock.s_state & STATE.orphans))
    report(damage('there are orphans, but s_state does not say so', 'the superblock'));
}
