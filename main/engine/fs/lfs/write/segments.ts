import { DamageError, StrataError } from '../../../core/errors';
import { totalsOf, type UsageTotals } from '../accounting';
import { liveUnits, stateOf, type Ifile } from '../ifile';
import { INODES_PER_BLOCK, SEGMENT_BLOCKS, segmentOf } from '../layout';
import { USAGE } from '../records';
import type { LogHead } from '../roll-forward';
import { Channel } from './cleaner/channel';

/**
 * Manages segments (section 5.8 of the specification): their usage, the choice of the next one, and safe reclaiming.
 */
export class Segments {
  readonly channel = new Channel();
  totals: UsageTotals;
  /** How many segments may be overwritten now. */
  freeCount: number;
  pinned: ReadonlySet<number> = new Set();
  /**
   * Where the search for a never-written segment resumes. Those are used first, and then those free for longest, so
   * that history lasts.
   */
  private unwritten = 0;
  private readonly recycled: number[] = [];
  private readonly possiblyFree = new Set<number>();
  /** Segments that are empty in the table, but must not be overwritten until a sync has made that durable. */
  private reclaimed: number[] = [];
  /** The segment that was last handed to the log. It may still be empty in the table. */
  private current: number;

  constructor(
    private readonly ifile: Ifile,
    head: LogHead,
  ) {
    this.current = segmentOf(head.block);
    this.totals = totalsOf(ifile, this.pinned);
    for (const [segment, usage] of ifile.touchedSegments()) {
      const state = stateOf(usage);
      if (state === 'possibly free') this.possiblyFree.add(segment);
      if (state === 'empty' && segment !== this.current) this.recycled.push(segment);
      if (state === 'empty' && liveUnits(usage) > 0)
        throw new DamageError('it is empty, yet live', `segment ${segment}`);
    }
    this.recycled.sort((a, b) => ifile.usage.get(a).su_counter - ifile.usage.get(b).su_counter);
    const usage = ifile.usage.get(this.current);
    const begun = head.block % SEGMENT_BLOCKS !== 0;
    if (begun ? !(usage.su_flags & USAGE.regular) || usage.su_counter !== head.counter : stateOf(usage) !== 'empty') {
      throw new DamageError('the log’s head is here, but the usage table disagrees', `segment ${this.current}`);
    }
    this.freeCount = this.totals.emptySegments - (begun ? 0 : 1);
  }

  pin(pinned: ReadonlySet<number>): void {
    for (const segment of pinned) {
      if (stateOf(this.ifile.usage.get(segment)) !== 'empty') continue;
      throw new DamageError('a snapshot holds it, but it is marked empty', `segment ${segment}`);
    }
    this.pinned = pinned;
    this.totals = totalsOf(this.ifile, pinned);
  }

  /** Returns the segment that `take` would return, or 0 if there is none. */
  peek(): number {
    const { usage } = this.ifile;
    for (; this.unwritten < usage.count; this.unwritten++) {
      const { su_flags, su_counter } = usage.get(this.unwritten);
      if (su_flags === 0 && su_counter === 0 && this.unwritten !== this.current) return this.unwritten;
    }
    return this.recycled[0] ?? 0;
  }

  take(): number {
    const segment = this.peek();
    if (segment === 0) throw new StrataError('the log has run out of free segments', 'ENOSPC');
    if (segment === this.recycled[0]) this.recycled.shift();
    this.freeCount--;
    return (this.current = segment);
  }

  /** Called when the log begins to write a segment that was taken. */
  activate(segment: number, counter: number): void {
    Object.assign(this.ifile.usage.edit(segment), { su_counter: counter, su_flags: USAGE.regular, su_written: 0 });
    this.totals.emptySegments--;
    this.possiblyFree.add(segment);
    this.channel.post({ type: 'SET', segment, counter, units: 0, written: 0 });
  }

  /** Adds live blocks and inodes to a segment. `written` is when the data was first written, or 0 for metadata. */
  add(segment: number, blocks: number, inodes: number, written = 0): void {
    const usage = this.ifile.usage.edit(segment);
    const units = blocks * INODES_PER_BLOCK + inodes;
    usage.su_live_blocks += blocks;
    usage.su_live_inodes += inodes;
    usage.su_written = Math.max(usage.su_written, written);
    this.totals.liveUnits += units;
    this.possiblyFree.delete(segment);
    this.channel.usageAdded(segment, units, usage.su_written);
  }

  /** Subtracts blocks and inodes that have become dead. The specification calls this a writeout. */
  release(segment: number, blocks: number, inodes: number): void {
    const usage = this.ifile.usage.edit(segment);
    const units = blocks * INODES_PER_BLOCK + inodes;
    if (usage.su_live_blocks < blocks || usage.su_live_inodes < inodes) {
      throw new DamageError('it holds more than its usage entry counts', `segment ${segment}`);
    }
    usage.su_live_blocks -= blocks;
    usage.su_live_inodes -= inodes;
    this.totals.liveUnits -= units;
    if (this.pinned.has(segment)) this.totals.pinnedUnits -= units;
    if (stateOf(usage) === 'possibly free') this.possiblyFree.add(segment);
    this.channel.usageRemoved(segment, units);
  }

  markBad(segment: number): void {
    const usage = this.ifile.usage.edit(segment);
    usage.su_flags = (usage.su_flags & ~USAGE.regular) | USAGE.bad;
    this.possiblyFree.delete(segment);
    this.totals.badSegments++;
  }

  canReclaim(): boolean {
    return this.reclaimable().length > 0;
  }

  /** Marks dead segments empty, for the sync that is about to be written. */
  reclaim(): void {
    for (const segment of this.reclaimable()) {
      this.ifile.usage.edit(segment).su_flags &= ~USAGE.regular;
      this.possiblyFree.delete(segment);
      this.totals.emptySegments++;
      this.reclaimed.push(segment);
    }
  }

  /**
   * Frees the reclaimed segments after a sync. By rule 1 in section 5.8.3 of the specification, a segment is
   * overwritten only once its replacement is durable.
   */
  synced(): void {
    for (const segment of this.reclaimed) this.recycled.push(segment);
    this.freeCount += this.reclaimed.length;
    this.reclaimed = [];
  }

  /**
   * Returns the dead segments, except the current one, where roll-forward will start, and those that snapshots pin
   * (rules 2 and 3).
   */
  private reclaimable(): number[] {
    return [...this.possiblyFree].filter((segment) => segment !== this.current && !this.pinned.has(segment));
  }
}
