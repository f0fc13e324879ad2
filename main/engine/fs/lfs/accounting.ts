import { liveUnits, stateOf, type Ifile } from './ifile';
import {
  BLOCK,
  INODE_SIZE,
  INODES_PER_BLOCK,
  PAYLOAD_BLOCKS,
  RESERVED_SEGMENTS,
  SEGMENT,
  SEGMENT_BLOCKS,
} from './layout';
import type { Superblock } from './records';

/*
 * Free space accounting (sections 5.1.3 and 6.3 of the specification). It is computed from the usage table, so it
 * cannot drift.
 */

const USER_SHARE = 0.8;
/** With fewer spare segments than this, the cleaner cannot be sure to make progress. */
const LEAST_SPARE = 13;

/** Totals over the usage table. Space is counted in units of one inode, so a block is 16 units. */
export interface UsageTotals {
  segmentCount: number;
  emptySegments: number;
  badSegments: number;
  pinnedSegments: number;
  liveUnits: number;
  /** The part of `liveUnits` that lies in pinned segments. */
  pinnedUnits: number;
}

export interface FreeSpaceUnits {
  max: number;
  /** What is left of the 80% of the volume that users may fill. */
  free: number;
  /** What is left in the segments that no snapshot pins. Changing a pinned block uses up this space. */
  freeUnpinned: number;
}

export function totalsOf(ifile: Ifile, pinned: ReadonlySet<number>): UsageTotals {
  const segmentCount = ifile.usage.count;
  const totals = {
    segmentCount,
    emptySegments: segmentCount,
    badSegments: 0,
    pinnedSegments: 0,
    liveUnits: 0,
    pinnedUnits: 0,
  };
  for (const [segment, usage] of ifile.touchedSegments()) {
    const state = stateOf(usage);
    if (state !== 'empty') totals.emptySegments--;
    if (state === 'bad') totals.badSegments++;
    else if (pinned.has(segment)) totals.pinnedSegments++;
    totals.liveUnits += liveUnits(usage);
    if (pinned.has(segment)) totals.pinnedUnits += liveUnits(usage);
  }
  return totals;
}

export function dataSegments(segmentCount: number): number {
  return segmentCount - RESERVED_SEGMENTS - 4;
}

function allowance(segments: number): number {
  const blocks = Math.min(
    USER_SHARE * segments * SEGMENT_BLOCKS,
    (dataSegments(segments) - LEAST_SPARE) * PAYLOAD_BLOCKS,
  );
  return Math.floor(blocks * INODES_PER_BLOCK);
}

/** `pending` is the space of changes that are accepted but not yet written. The free figures may be negative. */
export function spaceOf(totals: UsageTotals, pending = 0): FreeSpaceUnits {
  const usable = totals.segmentCount - totals.badSegments;
  const used = totals.liveUnits + pending;
  const max = allowance(usable);
  return {
    max,
    free: max - used,
    freeUnpinned: allowance(usable - totals.pinnedSegments) - (used - totals.pinnedUnits),
  };
}

export function freeBytes({ free, freeUnpinned }: FreeSpaceUnits): number {
  return Math.max(0, Math.min(free, freeUnpinned)) * INODE_SIZE;
}

/** The counts since the volume was last opened for writing. */
export type Activity = Pick<Superblock, 's_stat_comm_segs' | 's_stat_comm_syncs' | 's_stat_gc_send' | 's_stat_gc_rcv'>;

export interface Queues {
  requests: number;
  infos: number;
  mappings: number;
  inodes: number;
}

/**
 * Returns the statistics of the specification's table 3.1, under its names. Space is in bytes. The queues are empty
 * unless the cleaner is running.
 */
export function statistics(
  totals: UsageTotals,
  space: FreeSpaceUnits,
  now: { counter: number; inodes: number; usedInodes: number } & Activity,
  queues: Queues = { requests: 0, infos: 0, mappings: 0, inodes: 0 },
): Record<string, number> {
  return {
    seg_count: totals.segmentCount,
    seg_size: SEGMENT / BLOCK,
    block_size: BLOCK,
    seg_counter: now.counter,
    free_space_max: space.max * INODE_SIZE,
    free_space: freeBytes(space),
    free_space_delay: Math.max(0, space.free * INODE_SIZE - freeBytes(space)),
    free_segs: totals.emptySegments,
    free_segs_max: dataSegments(totals.segmentCount) - totals.badSegments,
    inodes_alloc: now.inodes,
    inodes_used: now.usedInodes,
    stat_comm_segs: now.s_stat_comm_segs,
    stat_comm_syncs: now.s_stat_comm_syncs,
    stat_wq_len: queues.requests + queues.infos,
    stat_wq_req: queues.requests,
    stat_wq_inf: queues.infos,
    stat_gq_len: queues.mappings + queues.inodes,
    stat_gq_mapping: queues.mappings,
    stat_gq_inode: queues.inodes,
    stat_gc_send: now.s_stat_gc_send,
    stat_gc_rcv: now.s_stat_gc_rcv,
  };
}
