/* Deflate (RFC 1951) without zlib, for a Node whose zlib cannot be driven synchronously. */

import { adler32 } from '../checksum/adler32';
import { bufferSource } from '../source';
import type { Inflater, Wrapper } from './inflater';
import { copyMatch, corrupt, Input, SlidingWindow, TruncatedError } from './stream';

const WINDOW = 32 * 1024;
const STEP = 64 * 1024;
const LONGEST_MATCH = 258;
const END = 256;
const LENGTH_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/**
 * A lookup table indexed by the next bits of the input. An entry is the symbol times 16 plus the length of its code, or
 * zero if there is no such code.
 */
type HuffmanTable = Uint16Array;

/** Reads bits, the least significant first. */
class BitReader {
  private bytes: Buffer = Buffer.alloc(0);
  private at = 0;
  private held = 0;
  private count = 0;

  constructor(private readonly input: Input) {}

  /** Reads up to 16 bits. */
  read(count: number): number {
    if (this.fill() < count) throw new TruncatedError();
    const value = this.held & ((1 << count) - 1);
    this.held >>>= count;
    this.count -= count;
    return value;
  }

  symbol(code: HuffmanTable): number {
    const available = this.fill();
    const cell = code[this.held & (code.length - 1)]!;
    if (cell === 0 && 1 << available >= code.length) corrupt('an unknown code');
    this.read(cell & 15 || 16);
    return cell >> 4;
  }

  /** Moves to a byte boundary, and rewinds the input to the first byte that was not used. */
  align(): void {
    this.input.position -= this.bytes.length - this.at + (this.count >> 3);
    this.at = this.bytes.length;
    this.held = this.count = 0;
  }

  private fill(): number {
    for (; this.count < 16; this.count += 8) {
      if (this.at === this.bytes.length) {
        if (this.input.left === 0) break;
        this.bytes = this.input.take(Math.min(STEP, this.input.left));
        this.at = 0;
      }
      this.held |= this.bytes[this.at++]! << this.count;
    }
    return this.count;
  }
}

function codeOf(lengths: readonly number[]): HuffmanTable {
  const longest = Math.max(1, ...lengths);
  const code = new Uint16Array(1 << longest);
  for (let length = 1, next = 0; length <= longest; length++, next <<= 1) {
    for (let symbol = lengths.indexOf(length); symbol >= 0; symbol = lengths.indexOf(length, symbol + 1), next++) {
      if (next >> length) corrupt('too many codes');
      let reversed = 0;
      for (let bit = 0; bit < length; bit++) reversed = (reversed << 1) | ((next >> bit) & 1);
      for (let at = reversed; at < code.length; at += 1 << length) code[at] = symbol * 16 + length;
    }
  }
  return code;
}

let fixed: [HuffmanTable, HuffmanTable] | undefined;

function fixedCodes(): [HuffmanTable, HuffmanTable] {
  const lengthOf = (symbol: number): number => (symbol < 144 || symbol >= 280 ? 8 : symbol < END ? 9 : 7);
  return (fixed ??= [codeOf([...Array(288).keys()].map(lengthOf)), codeOf(Array<number>(32).fill(5))]);
}

function readCodes(bits: BitReader): [HuffmanTable, HuffmanTable] {
  const [literals, distances, listed] = [bits.read(5) + 257, bits.read(5) + 1, bits.read(4) + 4];
  const given = LENGTH_ORDER.map(() => 0);
  for (const symbol of LENGTH_ORDER.slice(0, listed)) given[symbol] = bits.read(3);
  const code = codeOf(given);
  const lengths: number[] = [];
  while (lengths.length < literals + distances) {
    const symbol = bits.symbol(code);
    const value = symbol < 16 ? symbol : symbol > 16 ? 0 : (lengths.at(-1) ?? corrupt('no length to repeat'));
    let times = symbol < 16 ? 1 : symbol < 18 ? 3 + bits.read(symbol - 14) : 11 + bits.read(7);
    while (times-- > 0) lengths.push(value);
  }
  if (lengths.length > literals + distances) corrupt('too many code lengths');
  return [codeOf(lengths.slice(0, literals)), codeOf(lengths.slice(literals))];
}

/** Lengths and distances come in groups of `2 ** log` symbols, each group with one more extra bit. */
function readScaled(bits: BitReader, symbol: number, log: number): number {
  const extra = (symbol >> log) - 1;
  return extra <= 0 ? symbol : ((symbol - (extra << log)) << extra) + bits.read(extra);
}

/** Decodes about `STEP` bytes, and says whether the block goes on. */
function decodeSome(
  bits: BitReader,
  [literals, distances]: [HuffmanTable, HuffmanTable],
  history: SlidingWindow,
): boolean {
  const { bytes } = history;
  for (const limit = history.end + STEP; history.end < limit;) {
    const symbol = bits.symbol(literals);
    if (symbol === END) return false;
    if (symbol < END) {
      bytes[history.end++] = symbol;
      continue;
    }
    if (symbol > 285) corrupt('an unknown length');
    const length = symbol === 285 ? LONGEST_MATCH : 3 + readScaled(bits, symbol - 257, 2);
    const distance = 1 + readScaled(bits, bits.symbol(distances), 1);
    if (distance > Math.min(history.end, WINDOW)) history.outOfReach();
    copyMatch(bytes, history.end, distance, length);
    history.end += length;
  }
  return true;
}

function copyStored(input: Input, history: SlidingWindow): boolean {
  const header = input.take(4);
  const length = header.readUInt16LE(0);
  if ((length ^ header.readUInt16LE(2)) !== 0xffff) corrupt('a bad stored block');
  history.append(input.peek(length));
  input.skip(length);
  return false;
}

function decodeStream(input: Input, emit: (bytes: Uint8Array) => void): void {
  const bits = new BitReader(input);
  const history = new SlidingWindow(WINDOW);
  for (let last = 0; !last;) {
    last = bits.read(1);
    const kind = bits.read(2);
    if (kind === 3) corrupt('an unknown kind of block');
    if (kind === 0) bits.align();
    const codes = kind === 0 ? undefined : kind === 1 ? fixedCodes() : readCodes(bits);
    for (let more = true; more;) {
      history.reserve(STEP + LONGEST_MATCH);
      const start = history.end;
      try {
        more = codes ? decodeSome(bits, codes, history) : copyStored(input, history);
      } finally {
        // The bytes that were decoded before a truncation are still emitted.
        emit(history.bytes.subarray(start, history.end));
      }
    }
  }
  bits.align();
}

function decodeBlock(packed: Uint8Array, output: Buffer, wrapper: Wrapper): { used: number; made: number } {
  const input = new Input(bufferSource(packed));
  if (wrapper === 'zlib') {
    // The header must name deflate, a window of up to 32 KiB, and no preset dictionary.
    const header = input.take(2).readUInt16BE();
    if ((header & 0x8f20) !== 0x0800 || header % 31 !== 0) corrupt('a bad zlib header');
  }
  let made = 0;
  decodeStream(input, (bytes) => {
    if (made + bytes.length >= output.length) corrupt(`it holds more than ${output.length - 1} bytes`);
    output.set(bytes, made);
    made += bytes.length;
  });
  if (wrapper === 'zlib' && input.take(4).readUInt32BE() !== adler32(output.subarray(0, made)))
    corrupt('its checksum does not match');
  return { used: input.position, made };
}

export const plainInflater: Inflater = { stream: decodeStream, block: decodeBlock };
