import { StrataError } from '../../../core/errors';
import { stateOf } from '../ifile';
import { ROOT_INODE, SEGMENT_BLOCKS, segmentOf } from '../layout';
import { counterOf } from '../partial';
import { Usage, USAGE } from '../records';
import type { LfsState } from '../state';
import { fixedFlags, hasLogFlags, segmentsNear } from './tables';
import type { VolumeCheck } from './volume-check';

/* Corrects the ifile's tables in memory. This must happen before a writer uses them to choose segments. */

function rebuiltUsage(
  { tree, head }: LfsState,
  { accounting, catalog }: VolumeCheck,
  segment: number,
  held: boolean,
): Usage {
  const fixed = fixedFlags(segment, tree.blocks.segmentCount);
  const blank = Usage.read(Usage.encode({ su_flags: fixed }));
  if (fixed) return blank;
  const stored = tree.ifile.usage.get(segment);
  const old = hasLogFlags(stored) && stored.su_counter <= head.counter ? stored : blank;
  const tally = accounting.tallies.get(segment);
  const outline = catalog.outlines.get(segment);
  const regular = held && !(old.su_flags & USAGE.bad);
  return {
    su_counter: outline?.counter ?? old.su_counter,
    su_flags: old.su_flags | (regular ? USAGE.regular : 0) | (outline?.hasSync ? USAGE.hasSync : 0),
    su_live_blocks: tally?.blocks ?? 0,
    su_live_inodes: tally?.inodes ?? 0,
    su_written: Math.min(old.su_written, head.counter),
  };
}

/** Corrects the usage table, leaving no segment in `held` free. Returns how many entries changed. */
export function repairUsage(state: LfsState, checked: VolumeCheck, held: ReadonlySet<number>): number {
  const { ifile } = state.tree;
  let changed = 0;
  for (const segment of segmentsNear(ifile, held)) {
    const usage = rebuiltUsage(state, checked, segment, held.has(segment));
    const stored = ifile.usage.get(segment);
    if ((Object.keys(usage) as (keyof Usage)[]).every((field) => usage[field] === stored[field])) continue;
    ifile.usage.changed.set(segment, usage);
    changed++;
  }
  return changed;
}

/**
 * Moves the log's head to an empty segment if the log cannot continue where it is, and adds the old segment to
 * `toEvacuate`.
 */
export function repairHead(
  state: LfsState,
  { catalog }: VolumeCheck,
  held: ReadonlySet<number>,
  toEvacuate: Set<number>,
): void {
  const { head, tree } = state;
  const { usage } = tree.ifile;
  const segment = segmentOf(head.block);
  const entry = segment < usage.count && !fixedFlags(segment, usage.count) ? usage.edit(segment) : undefined;
  const writable = entry && !(entry.su_flags & USAGE.bad);
  if (head.block % SEGMENT_BLOCKS === 0) {
    if (writable && !held.has(segment)) return void (entry.su_flags &= ~USAGE.regular);
  } else if (writable) {
    const { partials, whole } = catalog.partialsIn(segment);
    const last = partials.at(-1);
    entry.su_flags |= USAGE.regular;
    if (
      whole &&
      !toEvacuate.has(segment) &&
      last?.extension.x_checksum === head.previous &&
      counterOf(last) === head.counter
    )
      return void (entry.su_counter = head.counter);
    toEvacuate.add(segment);
  }
  let free = 0;
  while (free < usage.count && (free === segment || stateOf(usage.get(free)) !== 'empty')) free++;
  if (free === usage.count) throw new StrataError('no segment is free to write to', 'ENOSPC');
  for (const { counter } of catalog.outlines.values()) head.counter = Math.max(head.counter, counter);
  // One counter value is skipped, since no summary leads to the new head.
  Object.assign(head, { block: free * SEGMENT_BLOCKS, counter: head.counter + 2 });
}

/** Frees the inodes that cannot be read, and rebuilds the free list. */
export function repairInodeTable(state: LfsState, { accounting }: VolumeCheck): void {
  const { ifile } = state.tree;
  for (const number of accounting.unreadable.keys()) ifile.inodes.edit(number).it_address = 0;
  for (let number = ROOT_INODE; number < ifile.inodes.count; number++) {
    const { it_address, it_version } = ifile.inodes.get(number);
    if (it_address === 0 && it_version >= 2 ** 31) ifile.inodes.edit(number).it_version = 0;
  }
  ({ firstFree: state.firstFree, used: state.usedInodes } = ifile.rebuildFreeList());
}
