import { damage, problemOf } from '../../../../core/errors';
import { noProgress } from '../../../../core/progress';
import type { CleanOptions, CleanSummary } from '../../../api/editor';
import { liveUnits, stateOf } from '../../ifile';
import { INODE_SIZE } from '../../layout';
import type { Writer } from '../writer';
import type { CleanerProcess, Info, Request, Work } from './messages';
import { relocate } from './relocate';

/** Rounds in a row that may gain nothing before the cleaner gives up. */
const MAX_STALLS = 4;
/** The most that moving one block makes dirty: itself, three indirect blocks and its inode. */
const WORST_STEP = 5;

/** The mechanism of 5.10: it tells a policy what happens, and moves what the policy asks for. */
export class Collector {
  /** Since the volume was opened: segments emptied, and the live units that were in them. */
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
      const work: Work = { kind: 'thorough', before, limit: limit - done };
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

  /** Lets the policy answer one message, and syncs what it collected. False if it asked for nothing. */
  private round(prompt: Info): boolean {
    const { writer } = this;
    const { channel } = writer.segments;
    // What users wrote goes first, so that it is not mixed with the old data that is moved.
    writer.sync();
    if (!channel.connected) this.policy.start((request) => this.receive(request));
    this.outOfRoom = false;
    this.requested = 0;
    channel.post(prompt);
    writer.guard(() => channel.deliver());
    if (this.requested > 0) writer.checkpoint({ cleaner: true });
    return this.requested > 0;
  }

  private receive(request: Request): void {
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

  /** Gives the reason if the segment was not emptied. */
  private collect(segment: number): Extract<Info, { type: 'REJECT' }>['reason'] | undefined {
    const { writer } = this;
    const { usage } = writer.cache.ifile;
    const { counter, pinned } = writer.window();
    if (!(segment >= 0 && segment < usage.count) || pinned.has(segment)) return 'window';
    const units = liveUnits(usage.get(segment));
    if (units === 0) return undefined;
    if (usage.get(segment).su_counter >= counter) return 'window';
    // Half a segment moved frees nothing, so only the first of a round is begun without room for all of it.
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
