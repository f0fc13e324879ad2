import { formatSize } from '../../../../../shared/text';
import { StrataError } from '../../../core/errors';
import { dataSegments, freeBytes } from '../accounting';
import { INODE_SIZE, PAYLOAD_BLOCKS } from '../layout';
import type { Cost } from './cached-file';
import type { Collector } from './cleaner/collector';
import { FULL_UNITS } from './cleaner/policies';
import type { Writer } from './writer';

/** Dirty blocks are committed once there are this many. */
const COMMIT_BLOCKS = 2048;
/** The number of segments that section 5.1.3 of the specification keeps for the cleaner. */
const CLEANER_RESERVE = 10;
/**
 * Roll-forward verifies everything after a sync, so the sync period (section 5.9 of the specification) is capped at
 * this many segments.
 */
const MAX_SYNC_PERIOD = 512;
/** Changes to the inode table wait in memory for a sync, so this many of them force one. */
const MAX_UNSYNCED_INODES = 65536;

/**
 * The free segments that each kind of operation must leave, even if the cleaner can free none. This lets a full volume
 * still delete files, and one too full for that still delete a snapshot.
 */
const FLOOR = { grow: 3, shrink: 2, release: 0 } as const;
export type Purpose = keyof typeof FLOOR;

function clamp(value: number, low: number, high: number): number {
  return Math.min(high, Math.max(low, Math.floor(value)));
}

/**
 * Makes the two checks that come before a change is accepted: free space and preallocation (section 5.1.3 of the
 * specification).
 */
export class SpaceGuard {
  /** The segment counter when cleaning last fell short. Trying again is useless until more is written. */
  private futileAt = -1;

  constructor(
    private readonly writer: Writer,
    private readonly collector: Collector,
    /**
     * How many segments the cleaner frees at a time. Small rounds let a policy pick better segments, but each round
     * costs a sync.
     */
    private readonly round?: number,
  ) {}

  affords({ total, unpinned }: Cost): boolean {
    const { free, freeUnpinned } = this.writer.space();
    return (total <= 0 || total <= free) && (unpinned <= 0 || unpinned <= freeUnpinned);
  }

  charge(cost: Cost): void {
    if (this.affords(cost)) return;
    const amounts = `${formatSize(Math.max(cost.total, cost.unpinned) * INODE_SIZE)} needed, ${formatSize(freeBytes(this.writer.space()))} free`;
    throw this.full(amounts);
  }

  /**
   * Makes sure that the log has room for `blocks` more. It may commit, sync and clean, so call it between operations,
   * and look files up after it.
   */
  preallocate(blocks: number, purpose: Purpose = 'grow'): void {
    const { writer } = this;
    const { cache, log, segments } = writer;
    writer.checkUsable();
    if (cache.commitBlocks >= COMMIT_BLOCKS) writer.commit();
    const period = clamp(segments.freeCount / 10, 10, MAX_SYNC_PERIOD);
    if (log.head.counter - writer.syncCounter > period || cache.ifile.inodes.changed.size > MAX_UNSYNCED_INODES)
      writer.checkpoint();
    const leaves = (count: number): boolean => writer.slack(blocks) >= count * PAYLOAD_BLOCKS;
    const floor = FLOOR[purpose];
    // Where few segments are spare, keeping ten of them empty would leave the cleaner only nearly full ones to move.
    const spare = this.spareSegments();
    const reserve = clamp(spare / 3, FLOOR.grow + 1, CLEANER_RESERVE);
    if (!leaves(reserve) && (this.futileAt !== log.head.counter || !leaves(floor))) {
      if (cache.changed || segments.canReclaim()) writer.checkpoint();
      const needed = Math.ceil((blocks + cache.syncBlocks(blocks)) / PAYLOAD_BLOCKS);
      this.collector.reach(reserve + needed + (this.round ?? clamp(spare / 40, 2, 32)), !leaves(floor));
      if (!leaves(reserve)) this.futileAt = log.head.counter;
    }
    cache.trim();
    if (!leaves(floor)) throw this.full('the cleaner can free no more segments');
  }

  /** Returns how many segments would be empty if all live, unpinned data were packed tightly. */
  private spareSegments(): number {
    const { segmentCount, badSegments, pinnedSegments, liveUnits, pinnedUnits } = this.writer.segments.totals;
    const live = liveUnits - pinnedUnits + this.writer.cache.pendingUnits;
    return dataSegments(segmentCount) - badSegments - pinnedSegments - live / FULL_UNITS;
  }

  private full(detail: string): StrataError {
    const remedy = this.writer.segments.pinned.size > 0 ? 'delete files or snapshots' : 'delete some files';
    return new StrataError(`there is no space left on the volume (${detail}); ${remedy}`, 'ENOSPC');
  }
}
