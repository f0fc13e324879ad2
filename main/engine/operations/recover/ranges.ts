import type { ByteRange } from '../../../../shared/model';
import { endOf, intersect, lastAtOrBefore } from '../../core/ranges';

/** Ranges that are sorted and do not overlap. */
class SortedRanges<Range extends ByteRange> {
  protected readonly ranges: Range[] = [];

  has(offset: number): boolean {
    const range = this.ranges[this.indexOf(offset)];
    return range !== undefined && offset < endOf(range);
  }

  /** The ranges that overlap `range`, uncut. */
  *overlapping(range: ByteRange): Generator<Range> {
    for (let index = Math.max(0, this.indexOf(range.offset)); index < this.ranges.length; index++) {
      const each = this.ranges[index]!;
      if (each.offset >= endOf(range)) return;
      if (endOf(each) > range.offset) yield each;
    }
  }

  /** The parts of some ranges that this set does not cover. */
  *subtractFrom(ranges: Iterable<ByteRange>): Generator<ByteRange> {
    for (const range of ranges) yield* gapsIn(range, this.overlapping(range));
  }

  protected indexOf(offset: number): number {
    return lastAtOrBefore(this.ranges.length, (index) => this.ranges[index]!.offset, offset);
  }
}

/** A set of bytes. Ranges that touch are merged. */
export class RangeSet extends SortedRanges<ByteRange> {
  add(range: ByteRange): void {
    const first = this.indexOf(range.offset - 1) + (this.has(range.offset - 1) ? 0 : 1);
    const joined = this.ranges.slice(first, this.indexOf(endOf(range)) + 1);
    const offset = Math.min(range.offset, joined[0]?.offset ?? Infinity);
    const end = Math.max(endOf(range), endOf(joined.at(-1) ?? range));
    this.ranges.splice(first, joined.length, { offset, length: end - offset });
  }
}

/** Ranges with a value each. A byte keeps the first value that it was given. */
export class RangeMap<Value> extends SortedRanges<ByteRange & { value: Value }> {
  add(range: ByteRange, value: Value): void {
    for (const { offset, length } of [...this.subtractFrom([range])]) {
      this.ranges.splice(this.indexOf(offset) + 1, 0, { offset, length, value });
    }
  }
}

/** The parts of `range` that lie in none of `covered`, which is sorted by offset. */
export function* gapsIn(range: ByteRange, covered: Iterable<ByteRange>): Generator<ByteRange> {
  let offset = range.offset;
  for (const each of covered) {
    const part = intersect(each, range);
    if (!part) continue;
    if (part.offset > offset) yield { offset, length: part.offset - offset };
    offset = Math.max(offset, endOf(part));
  }
  if (offset < endOf(range)) yield { offset, length: endOf(range) - offset };
}

export function shifted({ offset, length }: ByteRange, by: number): ByteRange {
  return { offset: offset + by, length };
}
