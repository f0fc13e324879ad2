import type { ByteRange } from '../../../../../shared/model';
import { intersect, lastAtOrBefore } from '../../../core/ranges';
import { checkRange, type Source } from '../../../core/source';

/**
 * Presents several ranges of a volume as one source. A "position" counts bytes of this source, and an "offset" counts
 * bytes of the volume.
 */
export class ScatteredSource implements Source {
  readonly size: number = 0;
  private readonly starts: number[] = [];

  constructor(
    readonly volume: Source,
    readonly ranges: readonly ByteRange[],
  ) {
    for (const range of ranges) {
      this.starts.push(this.size);
      this.size += range.length;
    }
  }

  /** Returns the volume offset of `position`, and the number of contiguous bytes from there. */
  locate(position: number): ByteRange {
    checkRange(this, position, 1);
    const index = lastAtOrBefore(this.starts.length, (each) => this.starts[each]!, position);
    const within = position - this.starts[index]!;
    return { offset: this.ranges[index]!.offset + within, length: this.ranges[index]!.length - within };
  }

  /** The positions whose bytes lie in `range` of the volume. */
  *positionsIn(range: ByteRange): Generator<ByteRange> {
    for (const [index, own] of this.ranges.entries()) {
      const part = intersect(own, range);
      if (part) yield { offset: this.starts[index]! + part.offset - own.offset, length: part.length };
    }
  }

  readInto(position: number, target: Uint8Array): void {
    checkRange(this, position, target.length);
    for (let done = 0; done < target.length;) {
      const { offset, length } = this.locate(position + done);
      this.volume.readInto(offset, target.subarray(done, done + length));
      done += length;
    }
  }
}
