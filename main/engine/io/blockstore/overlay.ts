import type { ByteRange } from '../../../../shared/model';
import { endOf, intersect, lastAtOrBefore } from '../../core/ranges';
import { readBytes, type Source } from '../../core/source';
import { isZero } from './bytes';

/** The value of `at` for a run of zeros, whose bytes are not stored. */
export const ZEROS = -1;
const CHUNK = 256 * 1024;

/** A range whose bytes are replaced. The new bytes lie in another source, from `at` on. */
export interface OverlayRun extends ByteRange {
  at: number;
}

function part(run: OverlayRun, offset: number, end: number): OverlayRun {
  return { offset, length: end - offset, at: run.at === ZEROS ? ZEROS : run.at + offset - run.offset };
}

function continues(before: OverlayRun, run: OverlayRun): boolean {
  return endOf(before) === run.offset && run.at === (before.at === ZEROS ? ZEROS : before.at + before.length);
}

/** Ascending runs that do not overlap. A later run replaces what it covers. */
export class RunMap {
  readonly runs: OverlayRun[] = [];

  constructor(runs: Iterable<OverlayRun> = []) {
    for (const run of runs) this.put(run);
  }

  put(run: OverlayRun): void {
    const [first, end] = this.span(run);
    const [head, tail] = first < end ? [this.runs[first], this.runs[end - 1]] : [];
    const pieces = [run];
    if (head && head.offset < run.offset) pieces.unshift(part(head, head.offset, run.offset));
    if (tail && endOf(tail) > endOf(run)) pieces.push(part(tail, endOf(run), endOf(tail)));
    const before = this.runs[first - 1];
    if (before && pieces[0] === run && continues(before, run)) {
      this.runs[first - 1] = { ...before, length: before.length + pieces.shift()!.length };
    }
    this.runs.splice(first, end - first, ...pieces);
  }

  /** The parts of runs that lie in `range`. */
  *within(range: ByteRange): Generator<OverlayRun> {
    for (let [index, end] = this.span(range); index < end; index++) {
      const run = this.runs[index]!;
      const common = intersect(run, range);
      if (common) yield part(run, common.offset, endOf(common));
    }
  }

  /** The indices from the first run that overlaps `range` to just after the last. */
  private span(range: ByteRange): [number, number] {
    const { runs } = this;
    return [
      lastAtOrBefore(runs.length, (index) => endOf(runs[index]!), range.offset) + 1,
      lastAtOrBefore(runs.length, (index) => runs[index]!.offset, endOf(range) - 1) + 1,
    ];
  }
}

/** `range` in parts of at most `size` bytes. */
export function* chunksOf(range: ByteRange, size = CHUNK): Generator<ByteRange> {
  for (let offset = range.offset; offset < endOf(range); offset += size) {
    yield { offset, length: Math.min(size, endOf(range) - offset) };
  }
}

/** Where two equally long buffers differ, in whole units. */
export function* differences(a: Buffer, b: Buffer, unit = 1): Generator<ByteRange> {
  if (a.equals(b)) return;
  const same = (at: number): boolean => (unit === 1 ? a[at] === b[at] : !a.compare(b, at, at + unit, at, at + unit));
  for (let at = 0; at < a.length; at += unit) {
    const offset = at;
    while (at < a.length && !same(at)) at += unit;
    if (at > offset) yield { offset, length: at - offset };
  }
}

/** Stores replacement bytes through `keep`, and describes them as a run. Zeros are not stored. */
export function runOf(offset: number, bytes: Uint8Array, keep: (bytes: Uint8Array) => number): OverlayRun {
  return { offset, length: bytes.length, at: isZero(bytes) ? ZEROS : keep(bytes) };
}

/** `base`, with some of its bytes replaced by runs of `kept`. */
export class OverlaySource implements Source {
  constructor(
    readonly base: Source,
    private readonly kept: Pick<Source, 'readInto'>,
    readonly map: RunMap,
  ) {}

  get size(): number {
    return this.base.size;
  }

  readInto(offset: number, target: Uint8Array): void {
    this.base.readInto(offset, target);
    for (const run of this.map.within({ offset, length: target.length })) {
      const piece = target.subarray(run.offset - offset, endOf(run) - offset);
      if (run.at === ZEROS) piece.fill(0);
      else this.kept.readInto(run.at, piece);
    }
  }

  /** Exactly the bytes that differ from `base`, as ascending ranges that do not touch. */
  *changes(range?: ByteRange): Generator<ByteRange> {
    const whole = { offset: 0, length: this.size };
    const wanted = intersect(range ?? whole, whole);
    let open: ByteRange | undefined;
    for (const run of wanted ? this.map.within(wanted) : []) {
      for (const { offset, length } of chunksOf(run)) {
        for (const found of differences(readBytes(this.base, offset, length), readBytes(this, offset, length))) {
          if (open && endOf(open) === offset + found.offset) {
            open.length += found.length;
            continue;
          }
          if (open) yield open;
          open = { offset: offset + found.offset, length: found.length };
        }
      }
    }
    if (open) yield open;
  }
}
