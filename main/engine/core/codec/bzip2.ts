import { crc32BigEndian } from '../checksum/crc32-big-endian';
import { corrupt, TruncatedError, UnsupportedError, type Input, type Sink } from './stream';

const MAX_CODE = 20;
const GROUP = 50;
/** The block size is this many bytes times the compression level. */
const LEVEL = 100_000;
const CHUNK = 64 * 1024;

export const startsBzip2 = (head: Buffer): boolean =>
  /^BZh[1-9](1AY&SY|.rE8P\x90)/.test(head.toString('latin1', 0, 10));

/** Reads bits, the most significant first. It never consumes a whole byte that was not asked for. */
class BitReader {
  private bytes: Buffer = Buffer.alloc(0);
  private at = 0;
  private held = 0;
  private count = 0;

  constructor(private readonly input: Input) {}

  /** Reads up to 24 bits. */
  read(count: number): number {
    for (; this.count < count; this.count += 8) {
      if (this.at === this.bytes.length) this.refill();
      this.held = (this.held << 8) | this.bytes[this.at++]!;
    }
    return (this.held >>> (this.count -= count)) & ((1 << count) - 1);
  }

  /** Rewinds the input to the first byte that was not read. */
  finish(): void {
    this.input.position -= this.bytes.length - this.at;
  }

  private refill(): void {
    if (this.input.left === 0) throw new TruncatedError();
    this.bytes = this.input.take(Math.min(CHUNK, this.input.left));
    this.at = 0;
  }
}

/** A canonical Huffman code. */
interface HuffmanCode {
  shortest: number;
  counts: Int32Array;
  symbols: number[];
}

function readCode(bits: BitReader, alphabet: number): HuffmanCode {
  const counts = new Int32Array(MAX_CODE + 1);
  let length = bits.read(5);
  const lengths = Array.from({ length: alphabet }, () => {
    while (bits.read(1)) length += bits.read(1) ? -1 : 1;
    if (length < 1 || length > MAX_CODE) corrupt('a bad code length');
    counts[length]!++;
    return length;
  });
  const symbols = [...lengths.keys()].sort((a, b) => lengths[a]! - lengths[b]!);
  return { shortest: Math.min(...lengths), counts, symbols };
}

function readSymbol(bits: BitReader, { shortest, counts, symbols }: HuffmanCode): number {
  for (let length = shortest, rank = bits.read(shortest), passed = 0; length <= MAX_CODE; length++) {
    const count = counts[length]!;
    if (rank < count) return symbols[passed + rank]!;
    passed += count;
    rank = ((rank - count) << 1) | bits.read(1);
  }
  return corrupt('an unknown code');
}

function toFront(list: Uint8Array, rank: number): number {
  const value = list[rank]!;
  if (rank > 24) list.copyWithin(1, 0, rank);
  else for (; rank > 0; rank--) list[rank] = list[rank - 1]!;
  return (list[0] = value);
}

/** Reads the last column of the sorted rotations into `cells`, and gives its length. */
function readColumn(bits: BitReader, cells: Int32Array): number {
  const flagged = (): number[] => [...Array(16).keys()].filter(() => bits.read(1));
  const used = Uint8Array.from(flagged().flatMap((row) => flagged().map((column) => row * 16 + column)));
  const order = Uint8Array.from(Array(bits.read(3)).keys());
  const selectors = Array.from({ length: bits.read(15) }, () => {
    let rank = 0;
    while (bits.read(1)) rank++;
    return rank < order.length ? toFront(order, rank) : corrupt('a bad selector');
  });
  const codes = Array.from(order, () => readCode(bits, used.length + 2));
  let length = 0;
  let weight = 1;
  for (const selector of selectors) {
    for (let index = 0; index < GROUP; index++) {
      const symbol = readSymbol(bits, codes[selector]!);
      if (symbol > used.length) return length;
      const end = length + (symbol < 2 ? weight << symbol : 1);
      if (end > cells.length) corrupt('a block is too long');
      weight = symbol < 2 ? weight * 2 : 1;
      const byte = symbol < 2 ? used[0]! : toFront(used, symbol - 1);
      while (length < end) cells[length++] = byte;
    }
  }
  return corrupt('a block has no end');
}

/**
 * Inverts the Burrows-Wheeler transform. Above its byte, each cell gets the index of the cell that follows it in the
 * text.
 */
function link(cells: Int32Array): void {
  const starts = new Int32Array(257);
  for (let at = 0; at < cells.length; at++) starts[cells[at]! + 1]!++;
  for (let byte = 1; byte < 256; byte++) starts[byte]! += starts[byte - 1]!;
  for (let at = 0; at < cells.length; at++) cells[starts[cells[at]! & 255]!++]! |= at << 8;
}

/** Follows the links between cells, and undoes the run-length encoding. */
function expand(cells: Int32Array, origin: number, emit: (bytes: Uint8Array) => void): void {
  const output = new Uint8Array(CHUNK + 256);
  let end = 0;
  for (let left = cells.length, cell = cells[origin]!, last = 0, run = 0; left > 0; left--) {
    cell = cells[cell >> 8]!;
    const byte = cell & 255;
    if (run === 4) {
      output.fill(last, end, (end += byte));
      run = 0;
    } else {
      run = byte === last ? run + 1 : 1;
      output[end++] = last = byte;
    }
    if (end < CHUNK && left > 1) continue;
    emit(output.subarray(0, end));
    end = 0;
  }
}

/** Gives the block's CRC. */
function decodeBlock(bits: BitReader, space: Int32Array, sink: Sink): number {
  if (bits.read(1)) throw new UnsupportedError('the randomised blocks of bzip2 0.9.0');
  const origin = bits.read(24);
  const cells = space.subarray(0, readColumn(bits, space));
  if (origin >= cells.length) corrupt('a block starts outside itself');
  link(cells);
  let state = -1;
  expand(cells, origin, (bytes) => {
    state = crc32BigEndian(state, bytes);
    sink.write(bytes);
  });
  return ~state;
}

/** This array is reused between streams, since a file may have thousands of tiny ones. */
let reusedCells: Int32Array | undefined;

export function decodeBzip2Stream(input: Input, sink: Sink): void {
  const space = (reusedCells ??= new Int32Array(9 * LEVEL)).subarray(0, (input.take(4)[3]! - 48) * LEVEL);
  const bits = new BitReader(input);
  for (let combined = 0; ;) {
    const magic = bits.read(24) * 2 ** 24 + bits.read(24);
    const crc = (bits.read(16) << 16) | bits.read(16);
    if (magic === 0x177245385090 && crc === combined) break;
    if (magic !== 0x314159265359 || decodeBlock(bits, space, sink) !== crc) corrupt('a checksum does not match');
    combined = ((combined << 1) | (combined >>> 31)) ^ crc;
    sink.good = sink.length;
  }
  bits.finish();
}

/** Decodes streams for as long as one follows. */
export function decodeBzip2(input: Input, sink: Sink): void {
  while (startsBzip2(input.peek(10))) decodeBzip2Stream(input, sink);
}
