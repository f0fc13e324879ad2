/* The sectors that have been chosen for a JPEG so far, with the decoder's state before each of them. */

import type { ByteRange } from '../../../../../shared/model';
import { endOf } from '../../../core/ranges';
import type { ContinuityDecoder, DecoderState } from '../../scan/carvers/jpeg/continuity';
import { SECTOR } from '../../scan/dispatch';
import { Reader } from '../../scan/reader';
import type { ReassemblyJob } from './api';

/** The mean cost that is assumed until the picture has shown its own. Photos have between 0 and 1.1. */
const USUAL_COST = 0.7;
/** A unit counts against a layout if its cost is this far above the picture's mean. Foreign data is 2 to 4 above. */
const TOLERANCE = 1;
/** A trial is rejected once the units' excess costs add up to this. */
const REJECTION = 8;
/** The same for data that merely continues, in addition to a share of the row. A break is less likely than none. */
const ALARM = 16;
const ALARM_PER_UNIT_IN_ROW = 0.25;

interface Step {
  offset: number;
  bytes: Buffer;
  before: DecoderState;
}

/** How well some sectors continue the picture. */
export interface TrialResult {
  /** The most by which the costs of its units, summed from the first, stayed below the limit. */
  evidence: number;
  completes: boolean;
}

export class SectorPath {
  /** Set once the job's share of work is used up. */
  exhausted = false;
  private readonly steps: Step[] = [];
  private last: DecoderState;
  /** The decoder's costs and edges are those of this many steps. Trials overwrite what comes after. */
  private validSteps = 0;
  private readonly reader: Reader;

  /** `dataStart` is the offset on the device at which the entropy-coded data starts. */
  constructor(
    private readonly job: ReassemblyJob,
    readonly decoder: ContinuityDecoder,
    private readonly dataStart: number,
  ) {
    this.reader = new Reader(job.source, 0);
    this.last = decoder.initial;
  }

  get length(): number {
    return this.steps.length;
  }

  get isComplete(): boolean {
    return this.last.endsAfter !== undefined;
  }

  /** The count of units that the first `steps` complete. */
  unitAfter(steps: number): number {
    return this.stateAfter(steps).unit;
  }

  /** The offset on the device at which the first `steps` end. */
  offsetAfter(steps: number): number {
    const step = this.steps[steps - 1];
    return step ? step.offset + step.bytes.length : this.dataStart;
  }

  /** The fragments of the first `steps`, with the headers. */
  fragments(steps = this.length): ByteRange[] {
    const fragments = [{ offset: this.job.start, length: this.dataStart - this.job.start }];
    for (const { offset, bytes } of this.steps.slice(0, steps)) {
      const latest = fragments.at(-1)!;
      if (offset === endOf(latest)) latest.length += bytes.length;
      else fragments.push({ offset, length: bytes.length });
    }
    return fragments;
  }

  /** The counts of steps after which a new fragment starts. */
  joins(): number[] {
    return this.steps.flatMap(({ offset }, index) => (offset === this.offsetAfter(index) ? [] : [index]));
  }

  truncate(steps: number): void {
    this.restore(steps);
    this.last = this.stateAfter(steps);
    this.steps.length = this.validSteps = steps;
  }

  /** The cost above which a unit counts against a layout, judging by the first `steps`. */
  costLimit(steps: number): number {
    this.restore(steps);
    const { decoder } = this;
    const unit = this.unitAfter(steps);
    return TOLERANCE + (unit < 2 * decoder.perRow ? USUAL_COST : decoder.meanCost(unit - 8 * decoder.perRow, unit));
  }

  /**
   * Appends the sectors of a range until the picture is complete, the codes are invalid, or a cumulative sum test finds
   * that the rows no longer fit. It gives the last unit up to which they did fit.
   */
  follow(range: ByteRange): number {
    const { costs, perRow } = this.decoder;
    const alarm = ALARM + ALARM_PER_UNIT_IN_ROW * perRow;
    let limit = this.costLimit(this.length);
    let fitsUntil = this.last.unit;
    let limitAt = fitsUntil;
    let excess = 0;
    for (let offset = range.offset; !this.isComplete && excess < alarm; offset = this.offsetAfter(this.length)) {
      const before = this.last;
      const bytes = this.sectorAt(offset, endOf(range));
      const after = this.feed(before, bytes);
      if (!after) break;
      this.validSteps = this.steps.push({ offset, bytes: bytes.subarray(0, after.endsAfter), before });
      this.last = after;
      for (let unit = before.unit; unit < after.unit && excess < alarm; unit++) {
        excess = Math.max(0, excess + costs[unit]! - limit);
        if (excess === 0) fitsUntil = unit + 1;
      }
      if (excess === 0 && fitsUntil >= limitAt + perRow) [limit, limitAt] = [this.costLimit(this.length), fitsUntil];
    }
    // A picture that ends with rows that do not fit is not complete.
    if (this.isComplete && excess >= alarm) this.truncate(this.length - 1);
    return fitsUntil;
  }

  /**
   * Tests the sectors of a range as the continuation of the first `steps`, without changing the path. It is a sequential
   * test: it stops as soon as the costs speak against them, and otherwise at `toUnit`.
   */
  trial(steps: number, range: ByteRange, limit: number, toUnit: number): TrialResult {
    this.restore(steps);
    this.validSteps = steps;
    let state = this.stateAfter(steps);
    let [sum, evidence] = [0, 0];
    for (let offset = range.offset; state.unit < toUnit && sum > evidence - REJECTION; offset += SECTOR) {
      const after = this.feed(state, this.sectorAt(offset, endOf(range)));
      if (!after) break;
      for (let unit = state.unit; unit < Math.min(after.unit, toUnit) && sum > evidence - REJECTION; unit++) {
        sum += this.gain(unit, unit + 1, limit);
        evidence = Math.max(evidence, sum);
      }
      if (after.endsAfter !== undefined) return { evidence, completes: sum > evidence - REJECTION };
      state = after;
    }
    return { evidence, completes: false };
  }

  /** The evidence that the steps from `from` up to `to` give, as `trial` counts it. */
  evidenceOf(from: number, to: number, limit: number): number {
    this.restore(to);
    return this.gain(this.unitAfter(from), this.unitAfter(to), limit);
  }

  /** The bytes from `offset` to the end of its sector, or fewer where `end` or an unreadable part comes first. */
  sectorAt(offset: number, end: number): Buffer {
    const length = SECTOR - ((((offset - this.job.start) % SECTOR) + SECTOR) % SECTOR);
    return this.reader.bytes(offset, Math.max(0, Math.min(length, end - offset)));
  }

  spend(bytes: number): boolean {
    this.exhausted ||= !this.job.spend(bytes);
    return !this.exhausted;
  }

  private gain(from: number, to: number, limit: number): number {
    const { costs, perRow } = this.decoder;
    let sum = 0;
    for (let unit = Math.max(from, perRow); unit < to; unit++) sum += limit - costs[unit]!;
    return sum;
  }

  private stateAfter(steps: number): DecoderState {
    return this.steps[steps]?.before ?? this.last;
  }

  private feed(state: DecoderState, bytes: Buffer): DecoderState | undefined {
    return bytes.length > 0 && this.spend(bytes.length) ? this.decoder.feed(state, bytes) : undefined;
  }

  /** Decodes again those of the first `steps` whose costs and edges a trial has overwritten. */
  private restore(steps: number): void {
    for (; this.validSteps < steps; this.validSteps++) {
      const { before, bytes } = this.steps[this.validSteps]!;
      this.feed(before, bytes);
    }
  }
}
