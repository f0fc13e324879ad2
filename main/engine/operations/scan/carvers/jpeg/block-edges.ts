/*
 * Decodes a block of a sequential scan just far enough to know its top and bottom edges. An edge is a row of eight
 * samples, kept as its horizontal frequencies, since distances between rows are the same in either form.
 */

import { Codes, signedValue } from './huffman';

const SIXTEEN_ZEROS = 0xf0;
/** An 8-bit block's DC coefficient lies within 1,024 of zero. Some encoders overshoot a little. */
const MAX_DC = 1024 + 128;

/** The horizontal and vertical frequency of each coefficient, in zigzag order. */
const ZIGZAG = Array.from({ length: 64 }, (_, index) => ({ u: index & 7, v: index >> 3 })).sort(
  (a, b) => a.u + a.v - (b.u + b.v) || ((a.u + a.v) % 2 === 0 ? a.u - b.u : a.v - b.v),
);

/** Where a coefficient is summed. Even and odd vertical frequencies stay apart: the top is their sum, the bottom their difference. */
const SUM_INDEX = Uint8Array.from(ZIGZAG, ({ u, v }) => u + 8 * (v & 1));
/** The sums for the slope follow those for the edge. */
const SLOPE = 16;

const basis = (row: number, v: number): number =>
  (v === 0 ? Math.SQRT1_2 : 1) * 0.5 * Math.cos(((2 * row + 1) * v * Math.PI) / 16);

/** Entropy-coded data without its stuffed bytes. At least eight readable bytes follow `end`. */
export interface BitInput {
  view: DataView;
  /** Both count bits. */
  position: number;
  end: number;
}

/** Reads the blocks of one component. */
export class BlockEdges {
  /** The squared distance between two edges that quantization alone is expected to cause. */
  readonly noise: number;
  /** The DC coefficient of the latest block, before dequantization. */
  predictor = 0;
  private readonly dc: Codes;
  private readonly ac: Codes;
  private readonly maxPredictor: number;
  /** What each coefficient adds to the picture at the block's border, extrapolated from the two outer rows. */
  private readonly edgeWeights: Float64Array;
  /** What each coefficient adds to the difference between the two outer rows. */
  private readonly slopeWeights: Float64Array;
  private readonly sums = new Float64Array(32);

  constructor(dc: Buffer, ac: Buffer, steps: readonly number[]) {
    this.dc = new Codes(dc);
    this.ac = new Codes(ac);
    this.maxPredictor = MAX_DC / Math.max(1, steps[0]!) + 1;
    this.edgeWeights = Float64Array.from(ZIGZAG, ({ v }, at) => steps[at]! * (1.5 * basis(0, v) - 0.5 * basis(1, v)));
    this.slopeWeights = Float64Array.from(ZIGZAG, ({ v }, at) => steps[at]! * (basis(0, v) - basis(1, v)));
    this.noise = 2 + ((steps[0]! + steps[1]! + steps[2]!) / 3) ** 2 / 4;
  }

  /** Reads the next block. It returns false if the codes are invalid, or if they run past the end of the input. */
  read(input: BitInput): boolean {
    const { sums, edgeWeights, slopeWeights, ac } = this;
    const { view, end } = input;
    let { position } = input;
    for (let index = 0; index < 32; index++) sums[index] = 0;
    let isValid = true;
    for (let next = 0; next < 64; next++) {
      const code = (next === 0 ? this.dc : ac).lookUp((view.getInt32(position >> 3) << (position & 7)) >>> 16);
      const size = code & 15;
      // A code that does not exist counts as the longest, so that one which the end of the input cuts off runs past it.
      const valueAt = position + (code >> 8 || 16);
      position = valueAt + size;
      isValid = code !== 0 && position <= end;
      if (!isValid || (next > 0 && size === 0 && (code & 0xff) !== SIXTEEN_ZEROS)) break;
      let value = size === 0 ? 0 : signedValue((view.getInt32(valueAt >> 3) << (valueAt & 7)) >>> (32 - size), size);
      if (next === 0) value = this.predictor += value;
      else next += (code >> 4) & 15;
      isValid = next < 64;
      if (!isValid) break;
      const at = SUM_INDEX[next]!;
      sums[at]! += value * edgeWeights[next]!;
      sums[at + SLOPE]! += value * slopeWeights[next]!;
    }
    input.position = position;
    return isValid && Math.abs(this.predictor) <= this.maxPredictor;
  }

  /** Stores the latest block's bottom edge as `EDGE_SIZE` numbers: eight frequencies, and the energy of its slope. */
  storeBottom(target: Float32Array, at: number): void {
    const { sums } = this;
    let slope = 0;
    for (let u = 0; u < 8; u++) {
      target[at + u] = sums[u]! - sums[u + 8]!;
      const step = sums[SLOPE + u]! - sums[SLOPE + u + 8]!;
      slope += step * step;
    }
    target[at + 8] = slope;
  }

  /**
   * How far the latest block's top is from a stored bottom edge, as a multiple of the distance between neighbouring rows
   * within the two blocks. A photo's content knows nothing of the block grid, so this is near 1 however busy it is.
   */
  mismatchWith(above: Float32Array, at: number): number {
    const { sums, noise } = this;
    let distance = noise;
    let slope = noise;
    for (let u = 0; u < 8; u++) {
      const gap = sums[u]! + sums[u + 8]! - above[at + u]!;
      const step = sums[SLOPE + u]! + sums[SLOPE + u + 8]!;
      distance += gap * gap;
      slope += step * step;
    }
    return distance / Math.sqrt(slope * (above[at + 8]! + noise));
  }
}

export const EDGE_SIZE = 9;
