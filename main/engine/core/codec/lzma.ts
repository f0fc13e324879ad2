import { copyMatch, corrupt, SlidingWindow, type Input } from './stream';

/* Where each group of probabilities starts. */
const IS_MATCH = 0;
const IS_REPEAT = 192;
const IS_FIRST = 204;
const IS_SECOND = 216;
const IS_THIRD = 228;
const IS_LONG = 240;
const SLOTS = 432;
const NEAR = 688;
const ALIGN = 816;
const MATCH_LENGTH = 832;
const REPEAT_LENGTH = 1346;
const LITERALS = 1860;

const SIGN = -0x80000000;
const { imul } = Math;

/** The range coder and the model of LZMA, over the chunks of LZMA2. */
class Lzma {
  private readonly probabilities = new Uint16Array(LITERALS + (0x300 << 4));
  private readonly distances = new Int32Array(4);
  private input: Buffer = Buffer.alloc(0);
  private at = 0;
  /** The range and the code, as signed words, which are faster than unsigned ones. */
  private readonly coder = new Int32Array(2);
  private state = 0;
  private contextBits = 0;
  private literalMask = 0;
  private positionMask = 0;

  constructor(private readonly history: SlidingWindow) {}

  configure(byte: number): void {
    const positionBits = Math.floor(byte / 9) % 5;
    this.contextBits = byte % 9;
    if (byte >= 225 || this.contextBits + positionBits > 4) corrupt('bad LZMA properties');
    this.literalMask = (1 << positionBits) - 1;
    this.positionMask = (1 << Math.floor(byte / 45)) - 1;
  }

  reset(): void {
    this.probabilities.fill(1024);
    this.distances.fill(0);
    this.state = 0;
  }

  decode(input: Buffer, size: number): void {
    if (input.length < 5 || input[0] !== 0) corrupt('a bad LZMA chunk');
    this.input = input;
    this.at = 5;
    this.coder.set([-1, input.readInt32BE(1)]);
    const { history, distances } = this;
    const { bytes } = history;
    const limit = history.end + size;
    let { end } = history;
    while (end < limit) {
      const position = end & this.positionMask;
      if (this.bit(IS_MATCH + (this.state << 4) + position) === 0) {
        bytes[end] = this.literal(bytes, end);
        end++;
        continue;
      }
      const length = this.bit(IS_REPEAT + this.state) === 0 ? this.match(position) : this.repeat(position);
      if (distances[0]! < 0 || distances[0]! >= end) history.outOfReach();
      if (end + length > limit) corrupt('a match overruns its chunk');
      copyMatch(bytes, end, distances[0]! + 1, length);
      end += length;
    }
    if (this.at !== input.length || this.coder[1] !== 0) corrupt('an LZMA chunk ends badly');
    history.end = end;
  }

  private store(range: number, code: number): void {
    const shift = range >>> 24 === 0;
    this.coder[0] = shift ? range << 8 : range;
    this.coder[1] = shift ? (code << 8) | this.input[this.at++]! : code;
  }

  private bit(index: number): number {
    const odds = this.probabilities[index]!;
    const range = this.coder[0]!;
    const code = this.coder[1]!;
    const bound = imul(range >>> 11, odds);
    // This mask is all ones if the bit is 1. Masks replace a branch that the processor could not predict.
    const one = -+((code ^ SIGN) >= (bound ^ SIGN)) | 0;
    this.probabilities[index] = odds + (((2048 - odds) >> 5) & ~one) - ((odds >> 5) & one);
    this.store((bound & ~one) | ((range - bound) & one), (code - (bound & one)) | 0);
    return one & 1;
  }

  private tree(base: number, bits: number): number {
    let node = 1;
    while (node < 1 << bits) node = (node << 1) | this.bit(base + node);
    return node - (1 << bits);
  }

  private reversed(base: number, bits: number): number {
    let value = 0;
    for (let index = 0, node = 1; index < bits; index++) {
      node = (node << 1) | this.bit(base + node);
      value |= (node & 1) << index;
    }
    return value;
  }

  private direct(bits: number): number {
    let value = 0;
    while (bits-- > 0) {
      const range = this.coder[0]! >>> 1;
      const one = ~((this.coder[1]! - range) >> 31);
      this.store(range, (this.coder[1]! - (range & one)) | 0);
      value = (value << 1) | (one & 1);
    }
    return value;
  }

  private literal(bytes: Buffer, end: number): number {
    const { state, contextBits } = this;
    const previous = end > 0 ? bytes[end - 1]! : 0;
    const base = LITERALS + 0x300 * (((end & this.literalMask) << contextBits) + (previous >> (8 - contextBits)));
    this.state = state < 4 ? 0 : state < 10 ? state - 3 : state - 6;
    let expected = state < 7 ? 0 : bytes[end - this.distances[0]! - 1]!;
    // After a match, the byte that would have continued it selects the probabilities, until a decoded bit differs from
    // it.
    let guided = state < 7 ? 0 : 0x100;
    let node = 1;
    while (node < 0x100) {
      const hint = (expected <<= 1) & guided;
      const bit = this.bit(base + guided + hint + node);
      node = (node << 1) | bit;
      guided &= ~(hint ^ -bit);
    }
    return node & 255;
  }

  private length(base: number, position: number): number {
    if (this.bit(base) === 0) return 2 + this.tree(base + 2 + position * 8, 3);
    return this.bit(base + 1) === 0 ? 10 + this.tree(base + 130 + position * 8, 3) : 18 + this.tree(base + 258, 8);
  }

  private match(position: number): number {
    this.state = this.state < 7 ? 7 : 10;
    const length = this.length(MATCH_LENGTH, position);
    const slot = this.tree(SLOTS + Math.min(length - 2, 3) * 64, 6);
    const bits = (slot >> 1) - 1;
    let distance = slot < 4 ? slot : (2 | (slot & 1)) << bits;
    if (slot >= 14) distance |= (this.direct(bits - 4) << 4) | this.reversed(ALIGN, 4);
    else if (slot >= 4) distance |= this.reversed(NEAR + distance - slot, bits);
    this.promote(3, distance);
    return length;
  }

  private repeat(position: number): number {
    const { state } = this;
    if (this.bit(IS_FIRST + state) === 1) {
      const rank = this.bit(IS_SECOND + state) === 0 ? 1 : 2 + this.bit(IS_THIRD + state);
      this.promote(rank, this.distances[rank]!);
    } else if (this.bit(IS_LONG + (state << 4) + position) === 0) {
      this.state = state < 7 ? 9 : 11;
      return 1;
    }
    this.state = state < 7 ? 8 : 11;
    return this.length(REPEAT_LENGTH, position);
  }

  private promote(rank: number, distance: number): void {
    for (; rank > 0; rank--) this.distances[rank] = this.distances[rank - 1]!;
    this.distances[0] = distance;
  }
}

/**
 * `emit` is told whether the chunk is verified. A compressed chunk is, because it must end exactly at its stated size.
 * A stored chunk cannot be.
 */
export function decodeLzma2(input: Input, reach: number, emit: (bytes: Buffer, proved: boolean) => void): void {
  const history = new SlidingWindow(reach);
  const lzma = new Lzma(history);
  let leastCoded = 0xe0;
  for (let control = input.byte(); control !== 0; control = input.byte()) {
    const coded = control >= 0x80;
    if (control === 1 || control >= 0xe0) [history.end, leastCoded] = [0, 0xc0];
    if (coded ? control < leastCoded : control > 2 || leastCoded === 0xe0) corrupt('a bad LZMA2 chunk');
    const size = (coded ? (control & 31) << 16 : 0) + input.take(2).readUInt16BE() + 1;
    history.reserve(size);
    if (coded) {
      const stored = input.take(2).readUInt16BE() + 1;
      if (control >= 0xc0) lzma.configure(input.byte());
      if (control >= 0xa0) lzma.reset();
      leastCoded = 0x80;
      lzma.decode(input.take(stored), size);
    } else history.append(input.take(size));
    emit(history.bytes.subarray(history.end - size, history.end), coded);
  }
}
