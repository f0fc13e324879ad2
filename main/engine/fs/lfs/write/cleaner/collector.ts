import { damage, problemOf } from '../../../../core/errors';
import { noProgress } from '../../../../core/progress';
import type { CleanOptions, CleanSummary } from '../../../api/editor';
import { liveUnits, stateOf } from '../../ifile';
import { INODE_SIZE } from '../../layout';
import type { Writer } from '../writer';
import type { CleanerInfo, CleanerProcess, CleanerRequest, CleanerWork } from './messages';
import { relocate } from './relocate';

/** The cleaner gives up after this many rounds in a row that free nothing. */
const MAX_STALLS = 4;
/** The most blocks that moving one block can make dirty: itself, three indirect blocks and its inode. */
const WORST_STEP = 5;

/**
 * The cleaner's mechanism (section 5.10 of the specification). It sends events to a policy, and empties the segments
 * that the policy asks for.
 */
export class Collector {
  /** The number of segments emptied since the volume was opened. `movedUnits` is the live space that was in them. */
  cleaned = 0;
  movedUnits = 0;
  private outOfRoom = false;
  private requested = 0;

  constructor(
    private readonly writer: Writer,
    private readonly policy: CleanerProcess,
  ) {}

  /** Cleans until `goal` segments are free, or no more can be gained. */
  reach(goal: number, urgent: boolean): void {
    const { segments, log } = this.writer;
    let best = log.room;
    for (let stalls = 0; segments.freeCount < goal && stalls < MAX_STALLS;) {
      const kind = urgent || stalls > 1 ? 'emergency' : 'shortage';
      if (!this.round({ type: 'WORK', work: { kind, wanted: goal - segments.freeCount } })) return;
      stalls = log.room > best ? 0 : stalls + 1;
      best = Math.max(best, log.room);
    }
  }

  clean({ limit = Infinity, progress = noProgress }: CleanOptions): CleanSummary {
    const { writer } = this;
    const start = { cleaned: this.cleaned, moved: this.movedUnits, free: writer.segments.totals.emptySegments };
    writer.sync();
    const before = writer.log.head.counter;
    for (let stalls = 0; stalls < MAX_STALLS && this.cleaned - start.cleaned < limit;) {
      const done = this.cleaned - start.cleaned;
      progress(done);
      const work: CleanerWork = { kind: 'thorough', before, limit: limit - done };
      if (!this.round({ type: 'WORK', work })) break;
      stalls = this.cleaned - start.cleaned > done ? 0 : stalls + 1;
    }
    if (writer.segments.canReclaim()) writer.checkpoint({ cleaner: true });
    return {
      cleaned: this.cleaned - start.cleaned,
      movedBytes: (this.movedUnits - start.moved) * INODE_SIZE,
      freeBefore: start.free,
      freeAfter: writer.segments.totals.emptySegments,
    };
  }

  ping(): void {
    this.round({ type: 'PING' });
  }

  /** Sends the policy one message, and syncs what it collected. Returns false if it asked for nothing. */
  private round(prompt: CleanerInfo): boolean {
    const { writer } = this;
    const { channel } = writer.segments;
    // The user's writes are synced first, so that they do not share segments with the old data that is moved.
    writer.sync();
    if (!channel.connected) this.policy.start((request) => this.receive(request));
    this.outOfRoom = false;
    this.requested = 0;
    channel.post(prompt);
    writer.guard(() => channel.deliver());
    if (this.requested > 0) writer.checkpoint({ cleaner: true });
    return this.requested > 0;
  }

  private receive(request: CleanerRequest): void {
    this.writer.requestsReceived++;
    if (request.type === 'REGISTER') this.register();
    else if (request.type === 'COLLECT') {
      const reason = this.collect(request.segment);
      if (reason) this.writer.segments.channel.post({ type: 'REJECT', segment: request.segment, reason });
    }
  }

  private register(): void {
    const { segments, cache } = this.writer;
    const { channel } = segments;
    channel.connect(this.policy);
    channel.post({ type: 'INIT', segmentCount: segments.totals.segmentCount });
    for (const [segment, usage] of cache.ifile.touchedSegments()) {
      if (usage.su_counter === 0 || stateOf(usage) === 'empty') continue;
      channel.post({
        type: 'SET',
        segment,
        counter: usage.su_counter,
        units: liveUnits(usage),
        written: usage.su_written,
      });
    }
    channel.post(this.writer.window());
  }

  /** Moves the live data out of a segment. If it cannot, returns the reason. */
  private collect(segment: number): Extract<CleanerInfo, { type: 'REJECT' }>['reason'] | undefined {
    const { writer } = this;
    const { usage } = writer.cache.ifile;
    const { counter, pinned } = writer.window();
    if (!(segment >= 0 && segment < usage.count) || pinned.has(segment)) return 'window';
    const units = liveUnits(usage.get(segment));
    if (units === 0) return undefined;
    if (usage.get(segment).su_counter >= counter) return 'window';
    // Moving half a segment frees nothing, so only the first segment of a round is begun without room for all of it.
    this.outOfRoom ||= this.requested > 0 && !writer.fits(Math.ceil(units / 14) + WORST_STEP);
    if (this.outOfRoom) return 'room';
    this.requested++;
    try {
      const steps = relocate(writer.cache, writer.superblock.s_volume_id, segment, 'refuse');
      while (!steps.next().done) {
        this.outOfRoom = !writer.fits(WORST_STEP);
        if (this.outOfRoom) return 'room';
      }
    } catch (error) {
      writer.report(problemOf(error, `segment ${segment}`));
      return 'damage';
    }
    if (liveUnits(usage.get(segment)) > 0) {
      writer.report(
        damage('it is counted as holding more than its summaries show; run check --repair', `segment ${segment}`),
      );
      return 'damage';
    }
    this.cleaned++;
    this.movedUnits += units;
    return undefined;
  }
}
