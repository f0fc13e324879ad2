import type { ByteRange } from '../../../../../../shared/model';
import { DamageError } from '../../../../core/errors';
import type { Source } from '../../../../core/source';
import type { SearchSpace } from './space';

/**
 * A hypothesis of where a file lies. From offset `from` of the file onwards, each byte is `shift` bytes further on in
 * the search space. The bytes before `from` lie as `earlier` says.
 */
export class Layout {
  constructor(
    readonly space: SearchSpace,
    readonly shift = 0,
    readonly from = 0,
    private readonly earlier?: Layout,
  ) {}

  /** This layout up to the file's offset `at`, followed by a fragment with the given shift. */
  joined(at: number, shift: number): Layout {
    if (at <= this.from && this.earlier) return this.earlier.joined(at, shift);
    return new Layout(this.space, shift, at, this);
  }

  withoutLastJoin(): Layout {
    return this.earlier ?? this;
  }

  /** `length` bytes of the file, or fewer where the space ends. */
  read(at: number, length: number): Buffer {
    if (at >= this.from || !this.earlier) return this.space.read(at + this.shift, length);
    if (at + length <= this.from) return this.earlier.read(at, length);
    const head = this.earlier.read(at, this.from - at);
    if (head.length < this.from - at) return head;
    return Buffer.concat([head, this.read(this.from, length - head.length)]);
  }

  text(at: number, length: number): string {
    return this.read(at, length).toString('latin1');
  }

  /** The file's first `size` bytes as a source, for a carver to examine. */
  asSource(size: number): Source {
    return {
      size,
      readInto: (offset, target) => {
        const bytes = this.read(offset, target.length);
        if (bytes.length < target.length) throw new DamageError('the fragment cannot be read', undefined, offset);
        target.set(bytes);
      },
    };
  }

  /** Where the file's first `size` bytes lie on the device, unless some are missing or a block is used twice. */
  fragments(size: number): ByteRange[] | undefined {
    const merged: ByteRange[] = [];
    for (const range of this.locate(size)) {
      const last = merged.at(-1);
      if (last && last.offset + last.length === range.offset) last.length += range.length;
      else merged.push(range);
    }
    const sorted = [...merged].sort((a, b) => a.offset - b.offset);
    const overlaps = sorted.some(
      ({ offset, length }, index) => offset + length > (sorted[index + 1]?.offset ?? Infinity),
    );
    return !overlaps && merged.reduce((sum, { length }) => sum + length, 0) === size ? merged : undefined;
  }

  private locate(size: number): ByteRange[] {
    const before = this.earlier?.locate(Math.min(size, this.from)) ?? [];
    return size > this.from ? before.concat(this.space.locate(this.from + this.shift, size - this.from)) : before;
  }
}
