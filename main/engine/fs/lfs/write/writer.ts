import { damage, DamageError, note, StrataError, type Report } from '../../../core/errors';
import { writeBack } from '../../common/write-back';
import { freeBytes, spaceOf, type Activity, type FreeSpaceUnits } from '../accounting';
import { BLOCK, SEGMENT, segmentOf, superblockSegments } from '../layout';
import { KIND, MINOR_DOUBTFUL, PARTIAL, STATE, USAGE, type Superblock } from '../records';
import type { LfsState } from '../state';
import { encodeSuperblock } from '../superblock';
import { Cache } from './cache';
import type { CleanerInfo } from './cleaner/messages';
import { relocate } from './cleaner/relocate';
import type { LfsDevice } from './device';
import { Log } from './log';
import type { Segments } from './segments';

/** After this many failed segments in one sync, the whole medium is taken to be failing. */
const MAX_FAILURES = 8;

export interface CheckpointOptions {
  cleaner?: boolean;
  /**
   * Leaves no room in the last segment, so that a snapshot shares no segment with later writes (section 6.4 of the
   * specification).
   */
  wholeSegment?: boolean;
  /** Gives the ifile's inode a segment of its own, as mkfs does (section 7.1.4 of the specification). */
  inodeApart?: boolean;
}

/** Writes the cache to disk in commits and syncs, so that a crash at any moment leaves a consistent state. */
export class Writer {
  readonly cache: Cache;
  readonly segments: Segments;
  readonly log: Log;
  readonly superblock: Superblock;
  /** The counter of the segment that the last sync ended in. */
  syncCounter: number;
  requestsReceived = 0;
  /** The segments of the superblocks, in the order to write them. */
  private readonly places: number[];
  private syncs = 0;
  private stopped: StrataError | undefined;

  constructor(
    readonly device: LfsDevice,
    state: LfsState,
    readonly now: () => number,
    readonly report: Report,
  ) {
    const sb = state.superblock;
    this.superblock = { ...sb, s_mtime: this.seconds(), s_mnt_count: (sb.s_mnt_count + 1) & 0xffff };
    // Outdated copies that a crash left behind are written first, since they are useless as a fallback once segments
    // have been reused.
    const isNewest = (segment: number): boolean =>
      state.copies.some(
        (copy) => copy.segment === segment && typeof copy.found !== 'string' && copy.found.s_serial === sb.s_serial,
      );
    this.places = superblockSegments(sb.s_segment_count).sort((a, b) => Number(isNewest(a)) - Number(isNewest(b)));
    this.cache = new Cache(state);
    this.segments = this.cache.segments;
    this.syncCounter = sb.s_segment_counter - 1;
    this.log = new Log(
      { device, blocks: this.cache.blocks, segments: this.segments, volumeId: sb.s_volume_id, now },
      state.head,
    );
  }

  get usable(): boolean {
    return this.stopped === undefined;
  }

  get activity(): Activity {
    return {
      s_stat_comm_segs: this.log.segmentsWritten >>> 0,
      s_stat_comm_syncs: this.syncs >>> 0,
      s_stat_gc_send: this.segments.channel.sent >>> 0,
      s_stat_gc_rcv: this.requestsReceived >>> 0,
    };
  }

  space(): FreeSpaceUnits {
    return spaceOf(this.segments.totals, this.cache.pendingUnits);
  }

  window(): Extract<CleanerInfo, { type: 'WINDOW' }> {
    return { type: 'WINDOW', counter: this.syncCounter, pinned: this.segments.pinned };
  }

  /** Returns how many blocks of room the log would have left after everything dirty, `blocks` more, and a sync. */
  slack(blocks: number): number {
    return this.log.room - this.cache.commitBlocks - blocks - this.cache.syncBlocks(blocks);
  }

  fits(blocks: number): boolean {
    return this.slack(blocks) >= 0;
  }

  /**
   * Runs a change. If it fails halfway, the state in memory cannot be trusted, so the writer stops and writes nothing
   * more.
   */
  guard<T>(change: () => T): T {
    this.checkUsable();
    try {
      return change();
    } catch (error) {
      const advice = error instanceof DamageError ? 'run check --repair' : 'open it again';
      const cause = error instanceof Error ? error.message : String(error);
      this.stop(
        new StrataError(
          `the volume is as its last commit left it, and takes no more changes (${cause}); ${advice}`,
          'EROFS',
        ),
      );
      throw error;
    }
  }

  checkUsable(): void {
    if (this.stopped) throw this.stopped;
  }

  stop(reason: StrataError): void {
    this.stopped ??= reason;
  }

  /** Writes everything dirty except the ifile, as one unit for roll-forward. It does not flush. */
  commit(wholeSegment = false): void {
    this.guard(() => this.writeCommit(0, wholeSegment));
    if (this.log.failed.size > 0) this.checkpoint();
  }

  fsync(): void {
    this.commit();
    this.guard(() => this.device.flush());
  }

  sync(): void {
    this.checkUsable();
    if (this.cache.changed) this.checkpoint();
  }

  /** Writes a sync, even if nothing has changed. */
  checkpoint(options: CheckpointOptions = {}): void {
    this.guard(() => {
      const { log, segments } = this;
      const origin = options.cleaner ? PARTIAL.cleaner : 0;
      const wasBad = segments.totals.badSegments;
      // Roll-forward cannot follow the log past a failed segment, so superblocks that point past the gap are written
      // before the sync.
      for (let bridged = true; bridged;) {
        bridged = log.failed.size > 0;
        do {
          this.evacuate();
          if (segments.totals.badSegments - wasBad > MAX_FAILURES)
            throw new StrataError('the medium refuses every write', 'EIO');
          this.writeCommit(origin, false);
          if (log.failed.size === 0) this.writeIfile(origin + (bridged ? 0 : PARTIAL.sync), options);
          bridged ||= log.failed.size > 0;
        } while (log.failed.size > 0);
        this.writeSuperblocks();
      }
      this.device.dropHeld();
      this.cache.changed = false;
      this.syncCounter = log.head.counter;
      segments.synced();
      segments.channel.post(this.window());
      segments.channel.deliver();
    });
  }

  private writeCommit(flags: number, wholeSegment: boolean): void {
    const { cache, log } = this;
    if (!cache.hasPending) return;
    this.noteMarks();
    const written = cache.place(log);
    log.close(flags + PARTIAL.commit, wholeSegment);
    log.writeOut();
    written();
  }

  private noteMarks(): void {
    const { cache, superblock } = this;
    for (const file of cache.newlyMarked) {
      if (!file.isMarked) continue;
      superblock.s_minor_rev_level = Math.max(superblock.s_minor_rev_level, MINOR_DOUBTFUL);
      const until = file.kind === KIND.dir ? 'check --repair has gone through it' : 'it is replaced or removed';
      this.report(note(`it may be wrong, and is marked as doubtful until ${until}`, `inode ${file.number}`));
    }
    cache.newlyMarked.clear();
  }

  /**
   * Writes the ifile (section 5.4.2 of the specification). Placing one of its blocks changes the ifile again, so this
   * repeats until nothing new is dirty.
   */
  private writeIfile(flags: number, { wholeSegment, inodeApart }: CheckpointOptions): void {
    const { cache, log } = this;
    const { file, usage } = cache.ifile;
    const plan = (): void => {
      do {
        usage.edit(log.roomForInode());
        cache.storeTables();
      } while (file.place(log) > 0);
    };
    this.segments.reclaim();
    file.touch();
    file.inode.i_mtime = file.inode.i_ctime = this.seconds();
    plan();
    if (inodeApart) {
      log.close(0, true);
      plan();
    }
    file.address = log.addInode(file.inode);
    if (flags & PARTIAL.sync) usage.edit(Math.floor(file.address / SEGMENT)).su_flags |= USAGE.hasSync;
    cache.storeTables();
    log.close(flags + PARTIAL.commit, wholeSegment, file.address);
    log.writeOut();
    cache.ifileWritten();
  }

  /** Marks failed segments bad, and makes their live data dirty again (section 5.3.9 of the specification). */
  private evacuate(): void {
    const { log, cache } = this;
    for (const segment of log.failed) {
      this.report(
        damage('writing it failed, so it is marked bad and its content moved', `segment ${segment}`, segment * SEGMENT),
      );
      this.segments.markBad(segment);
      if (segmentOf(log.head.block) === segment) log.leaveSegment();
      Array.from(relocate(cache, this.superblock.s_volume_id, segment, 'mark'));
    }
    log.failed.clear();
  }

  private writeSuperblocks(): void {
    const { cache, device, superblock } = this;
    const { head } = this.log;
    this.syncs++;
    Object.assign(superblock, this.activity, {
      s_free_blocks_count: Math.floor(freeBytes(this.space()) / BLOCK),
      s_free_seg_count: this.segments.totals.emptySegments,
      s_first_free_inode: cache.firstFree || cache.ifile.inodes.count,
      s_used_inodes: cache.usedInodes,
      s_ifile_addr: cache.ifile.file.address,
      s_next_block: head.block,
      s_segment_counter: head.counter + 1,
      s_wtime: this.seconds(),
      s_state: cache.orphans.size > 0 ? STATE.orphans : 0,
      s_serial: head.serial,
      s_sync: head.sync,
      s_last_summary: head.previous,
    });
    const block = Buffer.concat([writeBack('the superblock', () => encodeSuperblock(superblock))], BLOCK);
    const places = superblockSegments(superblock.s_segment_count);
    let copies = 0;
    // The copies are written two at a time, so that no crash can tear all four.
    for (const pair of [this.places.slice(0, 2), this.places.slice(2)]) {
      device.flush();
      for (const segment of pair) {
        if (device.write(segment * SEGMENT, block)) copies++;
        else this.report(damage('it could not be written', `superblock ${places.indexOf(segment)}`, segment * SEGMENT));
      }
    }
    if (copies === 0) throw new StrataError('no superblock could be written', 'EIO');
    device.flush();
  }

  private seconds(): number {
    return Math.floor(this.now() / 1000) >>> 0;
  }
}
