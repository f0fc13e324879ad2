/*
 * CRC-32 is linear: the CRC of a range is the XOR of one term for each of its blocks. Running sums of these terms, one
 * for each shift, give the joins that produce a stored CRC without reading any block twice.
 */

import { crc32, crc32Update } from '../../../../core/checksum/crc32';
import { crc32Combine, multiply } from '../../../../core/checksum/crc32-combine';
import type { ChecksummedRange } from './format';
import type { Layout } from './layout';

/** The polynomial 1. */
const ONE = 0x80000000;
/** What one multiplication costs, in bytes of reading. */
const TERM_COST = 32;

export class CrcJoins {
  /** The block boundaries inside the range, at which a join may lie. */
  private readonly boundaries: number[] = [];
  /** For the block that ends at each boundary, the factor that carries its CRC to the end of the range. */
  private readonly weights: number[] = [];
  private readonly blockCrcs = new Map<number, number>();
  /** For each boundary, what the blocks after it must add to the layout's blocks before it. */
  private readonly needed: number[] = [];
  /** For each boundary, the sum of the blocks after it at the last fragment's shift. */
  private readonly tails: number[] = [];

  constructor(
    private readonly file: Layout,
    { from, to, crc }: ChecksummedRange,
    private readonly lastShift: number,
  ) {
    const { space } = file;
    const { blockSize } = space;
    const first = space.boundaryFrom(Math.max(from, file.from) + 1);
    space.spend((Math.max(0, to - first) / blockSize) * TERM_COST);
    for (let at = first; at < to; at += blockSize) this.boundaries.push(at);
    const last = this.boundaries.at(-1);
    if (last === undefined) return;
    const step = crc32Combine(ONE, 0, blockSize);
    let weight = crc32Combine(ONE, 0, to - last);
    for (let left = this.boundaries.length; left > 0; left--, weight = multiply(weight, step))
      this.weights.push(weight);
    this.weights.reverse();
    const head = multiply(~crc32(file.read(from, first - from)), this.weights[0]!);
    this.needed = this.sums(file.shift).map((sum) => ~crc ^ head ^ sum);
    const sums = this.sums(lastShift);
    const total = sums.at(-1)! ^ crc32Update(0, space.read(last + lastShift, to - last));
    this.tails = sums.map((sum) => total ^ sum);
  }

  /** The layouts with one join that give the stored CRC. */
  *single(): Generator<Layout> {
    for (const [index, at] of this.boundaries.entries()) {
      if (this.needed[index] === this.tails[index]) yield this.file.joined(at, this.lastShift);
    }
  }

  /** The layouts that give the stored CRC with a middle fragment at this shift, and joins at multiples of `grain`. */
  *double(middleShift: number, grain: number): Generator<Layout> {
    const sums = this.sums(middleShift);
    const starts = new Map<number, number>();
    for (const [index, at] of this.boundaries.entries()) {
      if (at % grain !== 0) continue;
      const start = starts.get(this.tails[index]! ^ sums[index]!);
      if (start !== undefined) yield this.file.joined(start, middleShift).joined(at, this.lastShift);
      starts.set(this.needed[index]! ^ sums[index]!, at);
    }
  }

  /** For each boundary, the sum of the blocks between the first boundary and it, at this shift. */
  private sums(shift: number): number[] {
    const { space } = this.file;
    space.spend(this.boundaries.length * TERM_COST);
    let sum = 0;
    return this.boundaries.map((end, index) =>
      index === 0 ? 0 : (sum ^= multiply(this.blockCrc(end - space.blockSize + shift), this.weights[index]!)),
    );
  }

  private blockCrc(at: number): number {
    const { space } = this.file;
    let crc = this.blockCrcs.get(at);
    if (crc === undefined) this.blockCrcs.set(at, (crc = crc32Update(0, space.read(at, space.blockSize))));
    return crc;
  }
}
