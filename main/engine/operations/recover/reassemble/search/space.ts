import type { ByteRange } from '../../../../../../shared/model';
import { tryRead } from '../../../../io/chunks';
import type { ReassemblyJob } from '../api';

const PAGE = 32 * 1024;
const MAX_PAGES = 512;
/** The device is asked for its available ranges this many bytes at a time. */
const MAPPING_STEP = 64 * 1024 * 1024;
/** What any read or range costs, however short it is. */
const MIN_COST = 64;
const NOTHING = Buffer.alloc(0);

/** Thrown when the job's share is used up, to leave the search from any depth. */
export class BudgetExhausted extends Error {}

/** A range of the device, and where it starts in the search space. */
interface Extent extends ByteRange {
  at: number;
}

/**
 * The available blocks of a device, laid end to end. The file's header is at offset 0, and the blocks before it have
 * negative offsets. A file that was written around known files is therefore in one piece here.
 */
export class SearchSpace {
  readonly blockSize: number;
  private extents: Extent[];
  /** The part of the device that `extents` describes. */
  private readonly mapped: { from: number; to: number };
  private readonly pages = new Map<number, Buffer>();

  constructor(readonly job: ReassemblyJob) {
    const { start, blockSize, source } = job;
    this.blockSize = blockSize;
    this.extents = [{ at: 0, offset: start, length: Math.min(blockSize, source.size - start) }];
    this.mapped = { from: start, to: start + blockSize };
  }

  spend(bytes: number): void {
    if (!this.job.spend(Math.max(bytes, MIN_COST))) throw new BudgetExhausted();
  }

  /** The first block boundary at or after an offset. */
  boundaryFrom(at: number): number {
    return Math.ceil(at / this.blockSize) * this.blockSize;
  }

  /** The part of `from` to `to` that exists. It is empty if `from >= to` in the result. */
  clip(from: number, to: number): [from: number, to: number] {
    while (this.end < to && this.mapped.to < this.job.source.size) this.mapForwards();
    while (this.extents[0]!.at > from && this.mapped.from >= this.blockSize) this.mapBackwards();
    return [Math.max(from, this.extents[0]!.at), Math.min(to, this.end)];
  }

  /** Where a range lies on the device. The result is short if the space ends first. */
  locate(at: number, length: number): ByteRange[] {
    const [from, to] = this.clip(at, at + length);
    const ranges: ByteRange[] = [];
    if (from !== at) return ranges;
    for (let index = this.indexOf(at); at < to; index++) {
      const extent = this.extents[index]!;
      const taken = Math.min(to, extent.at + extent.length) - at;
      ranges.push({ offset: extent.offset + at - extent.at, length: taken });
      at += taken;
    }
    return ranges;
  }

  /** `length` bytes, or fewer where the space ends or cannot be read. The caller must not change them. */
  read(at: number, length: number): Buffer {
    const first = Math.floor(at / PAGE);
    if (at + length > (first + 1) * PAGE || first * PAGE < this.clip(first * PAGE, at)[0]) return this.load(at, length);
    let page = this.pages.get(first);
    if (!page) {
      if (this.pages.size >= MAX_PAGES) this.pages.clear();
      this.pages.set(first, (page = this.load(first * PAGE, PAGE)));
    }
    this.spend(length);
    return page.subarray(at - first * PAGE, at - first * PAGE + length);
  }

  /** Every offset from `from` to `to` at which `needle` starts. */
  *find(needle: string, from: number, to: number): Generator<number> {
    [from, to] = this.clip(from, to);
    for (let at = from; at < to; at += PAGE) {
      const bytes = this.load(at, Math.min(PAGE, to - at) + needle.length - 1);
      for (let hit = -1; (hit = bytes.indexOf(needle, hit + 1, 'latin1')) >= 0;) yield at + hit;
    }
  }

  private get end(): number {
    const last = this.extents.at(-1)!;
    return last.at + last.length;
  }

  private load(at: number, length: number): Buffer {
    const ranges = this.locate(at, length);
    const total = ranges.reduce((sum, range) => sum + range.length, 0);
    this.spend(total);
    if (total === 0) return NOTHING;
    const bytes = Buffer.allocUnsafe(total);
    let done = 0;
    for (const range of ranges) {
      if (tryRead(this.job.source, range.offset, bytes.subarray(done, done + range.length))) break;
      done += range.length;
    }
    return bytes.subarray(0, done);
  }

  private indexOf(at: number): number {
    let [low, high] = [0, this.extents.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.extents[middle]!.at <= at) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  /** The blocks between two boundaries of the device whose first byte is available. */
  private *blocksIn(from: number, to: number): Generator<ByteRange> {
    const { start } = this.job;
    this.spend(MIN_COST);
    for (const range of this.job.available({ offset: from, length: to - from })) {
      this.spend(MIN_COST);
      const offset = start + this.boundaryFrom(range.offset - start);
      const end = Math.min(to, start + this.boundaryFrom(range.offset + range.length - start));
      if (end > offset) yield { offset, length: end - offset };
    }
  }

  private mapForwards(): void {
    const to = Math.min(this.job.source.size, this.mapped.to + this.boundaryFrom(MAPPING_STEP));
    for (const range of this.blocksIn(this.mapped.to, to)) this.extents.push({ ...range, at: this.end });
    this.mapped.to = to;
  }

  private mapBackwards(): void {
    const from = Math.max(this.job.start % this.blockSize, this.mapped.from - this.boundaryFrom(MAPPING_STEP));
    let { at } = this.extents[0]!;
    const earlier = [...this.blocksIn(from, this.mapped.from)].reverse();
    const placed = earlier.map((range) => ({ ...range, at: (at -= range.length) }));
    this.extents = placed.reverse().concat(this.extents);
    this.mapped.from = from;
  }
}
