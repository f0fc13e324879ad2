import type { ByteRange, ByteRun } from '../../../../shared/model';
import { attempt, type Report } from '../../core/errors';
import { endOf, intersect, lastAtOrBefore } from '../../core/ranges';
import { checkRange, type Source } from '../../core/source';
import type { Volume } from '../../fs/api/driver';
import { gapsIn } from './ranges';

/** A volume's free ranges joined into one source, so that a carver that reads it skips the blocks in use. */
export class FreeSpace implements Source {
  size = 0;
  /** False if damage made a part of the allocation map unreadable. The blocks of that part count as in use. */
  readonly complete: boolean;
  private readonly runs: Required<ByteRun>[] = [];

  constructor(
    private readonly volume: Volume,
    report: Report,
  ) {
    const all = { offset: 0, length: volume.source.size };
    const read = (): boolean => {
      for (const range of volume.freeRanges(all)) this.add(intersect(range, all));
      return true;
    };
    this.complete = attempt(report, 'free space', read) ?? false;
  }

  /** Counts the consecutive free bytes that start at `offset` of the volume. */
  freeFrom(offset: number): number {
    const run = this.runAt(offset);
    return run ? endOf(run) - offset : 0;
  }

  /** The parts of a range of the volume that are not free, in order. */
  usedIn(range: ByteRange): Generator<ByteRange> {
    const inside = intersect(range, { offset: 0, length: this.volume.source.size }) ?? { offset: 0, length: 0 };
    return gapsIn(inside, this.runsIn(inside));
  }

  /** Where a byte of the volume lies in this source, if it is free. */
  positionOf(offset: number): number | undefined {
    const run = this.runAt(offset);
    return run && run.start + offset - run.offset;
  }

  /** Where `length` bytes of this source lie in the volume. Each `start` counts from `position`. */
  *locate(position: number, length: number): Generator<Required<ByteRun>> {
    let index = lastAtOrBefore(this.runs.length, (at) => this.runs[at]!.start, position);
    for (let start = 0; start < length && index < this.runs.length; index++) {
      const run = this.runs[index]!;
      const within = position + start - run.start;
      const count = Math.min(run.length - within, length - start);
      yield { start, length: count, offset: run.offset + within };
      start += count;
    }
  }

  readInto(position: number, target: Uint8Array): void {
    checkRange(this, position, target.length);
    for (const { start, length, offset } of this.locate(position, target.length)) {
      this.volume.source.readInto(offset, target.subarray(start, start + length));
    }
  }

  private *runsIn(range: ByteRange): Generator<ByteRange> {
    const first = lastAtOrBefore(this.runs.length, (at) => this.runs[at]!.offset, range.offset);
    for (let index = Math.max(0, first); (this.runs[index]?.offset ?? Infinity) < endOf(range); index++) {
      yield this.runs[index]!;
    }
  }

  private runAt(offset: number): Required<ByteRun> | undefined {
    const run = this.runs[lastAtOrBefore(this.runs.length, (at) => this.runs[at]!.offset, offset)];
    return run && offset < endOf(run) ? run : undefined;
  }

  private add(range?: ByteRange): void {
    if (!range) return;
    const last = this.runs.at(-1);
    if (last && endOf(last) === range.offset) last.length += range.length;
    else this.runs.push({ start: this.size, ...range });
    this.size += range.length;
  }
}
