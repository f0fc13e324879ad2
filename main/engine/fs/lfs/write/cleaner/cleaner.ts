import type { CleanerInfo, CleanerProcess, CleanerRequest, CleanerWork } from './messages';
import { ageOf, liveFractionOf, POLICIES, type Score, type SegmentView } from './policies';

/** Moving a segment that is more live than this costs as much as it frees. */
const WORTH_MOVING = 0.98;
const WORTH_ASKING = 0.9;
const WORTH_IDLE_TIME = 0.5;
const MAX_BATCH = 32;
const IDLE_BATCH = 8;
/** How many usage changes must arrive between two rounds of background cleaning. */
const CHANGES_NEEDED = 16;

interface KnownSegment {
  counter: number;
  units: number;
  written: number;
}

/**
 * The cleaner's policy (section 7.2 of the specification). It mirrors the usage table from messages, and decides
 * whether to collect, and which segments.
 */
export class Cleaner implements CleanerProcess {
  private send: (request: CleanerRequest) => void = () => undefined;
  private readonly segments = new Map<number, KnownSegment>();
  private window: Extract<CleanerInfo, { type: 'WINDOW' }> = { type: 'WINDOW', counter: 0, pinned: new Set() };
  private readonly damaged = new Set<number>();
  private changes = 0;
  private readonly view: SegmentView = {
    segmentCount: 0,
    liveFraction: (segment) => liveFractionOf(this.segments.get(segment)?.units ?? 0),
    age: (segment) => {
      const { counter, written } = this.segments.get(segment)!;
      return ageOf(this.window.counter, counter, written);
    },
  };

  constructor(public score: Score) {}

  start(send: (request: CleanerRequest) => void): void {
    this.send = send;
    send({ type: 'REGISTER' });
  }

  receive(info: CleanerInfo): void {
    switch (info.type) {
      case 'INIT':
        this.view.segmentCount = info.segmentCount;
        return;
      case 'SET':
        this.changes++;
        return void this.segments.set(info.segment, {
          counter: info.counter,
          units: info.units,
          written: info.written,
        });
      case 'SET_PARTIAL':
        return this.change(info.segment, info.units, info.written);
      case 'UPDATE':
        return this.change(info.segment, -info.units);
      case 'WINDOW':
        this.window = info;
        return;
      case 'REJECT':
        if (info.reason === 'damage') this.damaged.add(info.segment);
        return;
      case 'WORK':
        return this.collect(this.chooseFor(info.work));
      case 'PING':
        this.send({ type: 'ANSWER' });
        return this.collect(this.chooseWhenIdle());
      case 'END':
        return this.segments.clear();
    }
  }

  private change(segment: number, units: number, written?: number): void {
    const known = this.segments.get(segment);
    if (!known) return;
    known.units += units;
    known.written = written ?? known.written;
    this.changes++;
  }

  private collect(victims: number[]): void {
    for (const segment of victims) this.send({ type: 'COLLECT', segment });
  }

  private chooseFor(work: CleanerWork): number[] {
    if (work.kind === 'thorough') {
      const ranked = this.rank(this.score, WORTH_ASKING, work.before);
      return this.gainOf(ranked) < 1 ? [] : ranked.slice(0, Math.min(work.limit, MAX_BATCH));
    }
    const ranked = this.rank(work.kind === 'emergency' ? POLICIES.greedy : this.score, WORTH_MOVING).slice(
      0,
      MAX_BATCH,
    );
    let gain = 0;
    return ranked.filter((segment) => gain < work.wanted + 0.25 && (gain += this.gainOf([segment])) > 0);
  }

  /**
   * Follows the three bands in section 7.2.4 of the specification. A nearly empty volume is left alone, and on a
   * lightly used one only isolated segments are cleaned.
   */
  private chooseWhenIdle(): number[] {
    const { segmentCount, liveFraction } = this.view;
    const used = [...this.segments.values()].filter(({ units }) => units > 0).length;
    if (this.changes < CHANGES_NEEDED || used < segmentCount / 10) return [];
    this.changes = 0;
    const onlyLone = used < Math.min(segmentCount / 5, 50);
    const isLone = (segment: number): boolean => liveFraction(segment - 1) + liveFraction(segment + 1) === 0;
    const ranked = this.rank(this.score, WORTH_IDLE_TIME).filter((segment) => !onlyLone || isLone(segment));
    const victims = ranked.slice(0, IDLE_BATCH);
    return this.gainOf(victims) < 1 ? [] : victims;
  }

  /** Returns the space that cleaning these segments would free, in segments. */
  private gainOf(victims: number[]): number {
    return victims.reduce((sum, segment) => sum + 1 - this.view.liveFraction(segment), 0);
  }

  /** Returns the segments in the window whose live fraction is under `below`, best first. */
  private rank(score: Score, below: number, before = this.window.counter): number[] {
    const scored: [segment: number, score: number][] = [];
    for (const [segment, { counter, units }] of this.segments) {
      const open = counter < before && !this.window.pinned.has(segment) && !this.damaged.has(segment);
      if (open && units > 0 && liveFractionOf(units) < below) scored.push([segment, score(this.view, segment)]);
    }
    return scored.sort((a, b) => b[1] - a[1]).map(([segment]) => segment);
  }
}
