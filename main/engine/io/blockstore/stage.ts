/*
 * The spill file holds the written bytes and, after those of each step, a record of the step that points to the
 * record before it. So the place of the last record and a count describe the whole stage.
 */

import type { ByteRange } from '../../../../shared/model';
import { StrataError } from '../../core/errors';
import type { Source } from '../../core/source';
import { storeSource } from './bytes';
import { OverlaySource, RunMap, runOf, type OverlayRun } from './overlay';
import { Spill } from './spill';
import { checkBlocks, type BlockStore } from './store';

export interface StageStep {
  description: string;
  /** Milliseconds since 1970. */
  time: number;
  /** It was undone, and `redo` brings it back. */
  undone: boolean;
}

/** A stage at one moment, as plain data for another thread. It holds until the stage is discarded or committed. */
export interface StageView {
  /** The spill file and the last step's record in it. Both are missing if there are no steps. */
  path?: string;
  last?: ByteRange;
  /** How many steps are not undone. */
  applied: number;
}

interface StepRecord {
  description: string;
  time: number;
  runs: OverlayRun[];
  previous?: ByteRange;
}

type Step = StepRecord & { place: ByteRange };

function readSteps(spill: Spill, last: ByteRange | undefined): Step[] {
  const steps: Step[] = [];
  for (let place = last; place; place = steps.at(-1)!.previous) {
    const bytes = Buffer.alloc(place.length);
    spill.readInto(place.offset, bytes);
    steps.push({ ...(JSON.parse(bytes.toString()) as StepRecord), place });
  }
  return steps.reverse();
}

const runsOf = (steps: Step[], applied: number): OverlayRun[] => steps.slice(0, applied).flatMap(({ runs }) => runs);

/** `base` with the edits of a view laid over it, or undefined if the view holds no edits. */
export function openStaged(base: Source, view: StageView): { source: OverlaySource; close(): void } | undefined {
  if (view.path === undefined || view.applied === 0) return undefined;
  const spill = Spill.open(view.path, 'r');
  try {
    const map = new RunMap(runsOf(readSteps(spill, view.last), view.applied));
    return { source: new OverlaySource(base, spill, map), close: () => spill.close() };
  } catch (error) {
    spill.close();
    throw error;
  }
}

/** Edits in steps, laid over a store that it never writes. */
export class Stage implements BlockStore {
  readonly blockSize: number;
  private spill?: Spill;
  private history: Step[] = [];
  private applied = 0;
  /** Writes that belong to no step yet. */
  private loose: OverlayRun[] = [];
  private depth = 0;
  private overlay: OverlaySource;

  /** With `view`, it takes over from a stage that is no longer in use. */
  constructor(
    private readonly below: BlockStore,
    view?: StageView,
  ) {
    this.blockSize = below.blockSize;
    if (view?.path !== undefined) {
      this.spill = Spill.open(view.path, 'r+');
      this.history = readSteps(this.spill, view.last);
      this.applied = view.applied;
    }
    this.overlay = this.build();
  }

  /** True if no edit is in effect. There may still be steps to redo. */
  get isEmpty(): boolean {
    return this.applied === 0 && this.loose.length === 0;
  }

  /** The ascending runs of blocks that were written, whether or not they differ. */
  get written(): readonly ByteRange[] {
    return this.overlay.map.runs;
  }

  nblocks(): number {
    return this.below.nblocks();
  }

  read(block: number, target: Uint8Array): void {
    checkBlocks(this, block, target);
    this.overlay.readInto(block * this.blockSize, target);
  }

  /** A write outside any step becomes a step of its own. */
  write(block: number, bytes: Uint8Array): void {
    if (checkBlocks(this, block, bytes) === 0) return;
    const run = runOf(block * this.blockSize, bytes, (data) => this.append(data));
    this.loose.push(run);
    this.overlay.map.put(run);
  }

  setsize(nblocks: number): void {
    if (nblocks !== this.nblocks()) throw new StrataError('staged edits cannot change the size of an image', 'ENOTSUP');
  }

  flush(): void {}

  /** Makes what `work` writes one step, or nothing if it throws. A step inside another becomes part of it. */
  step<T>(description: string, work: () => T): T {
    this.seal();
    const [count, size] = [this.loose.length, this.spill?.size ?? 0];
    this.depth++;
    try {
      const result = work();
      if (this.depth === 1) this.record(description);
      return result;
    } catch (error) {
      this.loose.length = count;
      this.overlay = this.build();
      this.spill?.cut(size);
      throw error;
    } finally {
      this.depth--;
    }
  }

  /** Oldest first; those that are undone come last. */
  steps(): StageStep[] {
    this.seal();
    return this.history.map(({ description, time }, index) => ({ description, time, undone: index >= this.applied }));
  }

  /** Undoes the last step and returns it, if there is one. */
  undo(): StageStep | undefined {
    return this.move(-1) ? this.steps()[this.applied] : undefined;
  }

  redo(): StageStep | undefined {
    return this.move(1) ? this.steps()[this.applied - 1] : undefined;
  }

  /** Drops the steps that were undone. Call it when the store below changes, since those steps hold its old bytes. */
  forgetUndone(): void {
    this.history.length = this.applied;
  }

  discard(): void {
    this.checkBetweenSteps();
    this.destroy();
  }

  /** Exactly the bytes that differ from the store below, as ascending ranges that do not touch. */
  changes(range?: ByteRange): Generator<ByteRange> {
    return this.overlay.changes(range);
  }

  view(): StageView {
    this.seal();
    const last = this.history.at(-1)?.place;
    return last ? { path: this.spill!.path, last, applied: this.applied } : { applied: 0 };
  }

  checkBetweenSteps(): void {
    if (this.depth > 0) throw new StrataError('this cannot be done inside a step', 'EINVAL');
  }

  destroy(): void {
    this.spill?.remove();
    this.spill = undefined;
    [this.history, this.loose, this.applied] = [[], [], 0];
    this.overlay = this.build();
  }

  private move(by: number): boolean {
    this.checkBetweenSteps();
    this.seal();
    if (this.applied + by < 0 || this.applied + by > this.history.length) return false;
    this.applied += by;
    this.overlay = this.build();
    return true;
  }

  private build(): OverlaySource {
    const kept = { readInto: (at: number, target: Uint8Array): void => this.spill!.readInto(at, target) };
    const map = new RunMap(runsOf(this.history, this.applied).concat(this.loose));
    return new OverlaySource(storeSource(this.below), kept, map);
  }

  private append(bytes: Uint8Array): number {
    return (this.spill ??= Spill.create()).append(bytes);
  }

  private seal(): void {
    if (this.depth === 0) this.record('Edit');
  }

  private record(description: string): void {
    if (this.loose.length === 0) return;
    const previous = this.history[this.applied - 1]?.place;
    const record: StepRecord = { description, time: Date.now(), runs: new RunMap(this.loose).runs, previous };
    const bytes = Buffer.from(JSON.stringify(record));
    const place = { offset: this.append(bytes), length: bytes.length };
    this.history.length = this.applied++;
    this.history.push({ ...record, place });
    this.loose = [];
  }
}
