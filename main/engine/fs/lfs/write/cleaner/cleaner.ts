import type { CleanerProcess, Info, Request, Work } from './messages';
import { ageOf, liveFractionOf, POLICIES, type Landscape, type Score } from './policies';

/** Moving a segment that is more live than this costs as much as it frees. */
const WORTH_MOVING = 0.98;
const WORTH_ASKING = 0.9;
const WORTH_IDLE_TIME = 0.5;
const MAX_BATCH = 32;
const IDLE_BATCH = 8;
/** Messages of change between one round of background cleaning and the next. */
const CHANGES_NEEDED = 16;

interface Known {
  counter: number;
  units: number;
  written: number;
}

/** The policy side of 7.2: it mirrors the usage table from messages, and decides whether and what to collect. */
export class Cleaner implements CleanerProcess {
  private send: (request: Request) => void = () => undefined;
  private readonly segments = new Map<number, Known>();
  private window: Extract<Info, { type: 'WINDOW' }> = { type: 'WINDOW', counter: 0, pinned: new Set() };
  private readonly damaged = new Set<number>();
  private changes = 0;
  private readonly landscape: Landscape = {
    segmentCount: 0,
    liveFraction: (segment) => liveFractionOf(this.segments.get(segment)?.units ?? 0),
    age: (segment) => {
      const { counter, written } = this.segments.get(segment)!;
      return ageOf(this.window.counter, counter, written);
    },
  };

  constructor(public score: Score) {}

  start(send: (request: Request) => void): void {
    this.send = send;
    send({ type: 'REGISTER' });
  }

  receive(info: Info): void {
    switch (info.type) {
      case 'INIT':
        this.landscape.segmentCount = info.segmentCount;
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

  private chooseFor(work: Work): number[] {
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

  /** The three bands of 7.2.4: a nearly unused volume is left alone, and a little used one loses only lone segments. */
  private chooseWhenIdle(): number[] {
    const { segmentCount, liveFraction } = this.landscape;
    const used = [...this.segments.values()].filter(({ units }) => units > 0).length;
    if (this.changes < CHANGES_NEEDED || used < segmentCount / 10) return [];
    this.changes = 0;
    const onlyLone = used < Math.min(segmentCount / 5, 50);
    const isLone = (segment: number): boolean => liveFraction(segment - 1) + liveFraction(segment + 1) === 0;
    const ranked = this.rank(this.score, WORTH_IDLE_TIME).filter((segment) => !onlyLone || isLone(segment));
    const victims = ranked.slice(0, IDLE_BATCH);
    return this.gainOf(victims) < 1 ? [] : victims;
  }

  /** In segments. */
  private gainOf(victims: number[]): number {
    return victims.reduce((sum, segment) => sum + 1 - this.landscape.liveFraction(segment), 0);
  }

  /** The segments in the window that are less live than `below`, best first. */
  private rank(score: Score, below: number, before = this.window.counter): number[] {
    const scored: [segment: number, score: number][] = [];
    for (const [segment, { counter, units }] of this.segments) {
      const open = counter < before && !this.window.pinned.has(segment) && !this.damaged.has(segment);
      if (open && units > 0 && liveFractionOf(units) < below) scored.push([segment, score(this.landscape, segment)]);
    }
    return scored.sort((a, b) => b[1] - a[1]).map(([segment]) => segment);
  }
}
