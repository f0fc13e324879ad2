import { corrupt } from './stream';

/* The entropy codes of Zstandard (RFC 8878, section 4). */

const highBit = (value: number): number => 31 - Math.clz32(value);

function wordAt(bytes: Uint8Array, at: number): number {
  if (at + 4 > bytes.length) return (bytes[at] ?? 0) | ((bytes[at + 1] ?? 0) << 8) | ((bytes[at + 2] ?? 0) << 16);
  return bytes[at]! | (bytes[at + 1]! << 8) | (bytes[at + 2]! << 16) | (bytes[at + 3]! << 24);
}

/** Reads bits from the last byte to the first. Before the start it reads zeros, and `left` becomes negative. */
export class BackwardBits {
  left: number;

  constructor(private readonly bytes: Uint8Array) {
    this.left = (bytes.length - 1) * 8 + highBit(bytes.at(-1) || corrupt('a bit stream has no end mark'));
  }

  /** Returns up to 24 bits without consuming them. */
  peek(count: number): number {
    const at = this.left - count;
    if (at >= 0) return (wordAt(this.bytes, at >> 3) >>> (at & 7)) & ((1 << count) - 1);
    return this.left > 0 ? (wordAt(this.bytes, 0) << -at) & ((1 << count) - 1) : 0;
  }

  read(count: number): number {
    const value = this.peek(count);
    this.left -= count;
    return value;
  }

  readLong(count: number): number {
    return count > 24 ? this.read(count - 16) * 65536 + this.read(16) : this.read(count);
  }
}

/** Each cell holds a symbol in its low byte, a count of bits in the next, and for FSE the next state's base above. */
export interface DecodingTable {
  log: number;
  cells: Int32Array;
}

export function fseTable(log: number, counts: readonly number[]): DecodingTable {
  const size = 1 << log;
  const cells = new Int32Array(size);
  let top = size;
  counts.forEach((count, symbol) => count < 0 && (cells[--top] = symbol));
  let at = 0;
  counts.forEach((count, symbol) => {
    for (let placed = 0; placed < count; placed++) {
      cells[at] = symbol;
      do at = (at + (size >> 1) + (size >> 3) + 3) & (size - 1);
      while (at >= top);
    }
  });
  const next = counts.map(Math.abs);
  for (let state = 0; state < size; state++) {
    const rank = next[cells[state]!]!++;
    const bits = log - highBit(rank);
    cells[state]! |= (bits << 8) | (((rank << bits) - size) << 16);
  }
  return { log, cells };
}

/** Gives the table, and how many bytes described it. */
export function readFse(bytes: Uint8Array, maxLog: number, symbols: number): [DecodingTable, number] {
  let at = 0;
  const peek = (count: number): number => (wordAt(bytes, at >> 3) >>> (at & 7)) & ((1 << count) - 1);
  const log = peek(4) + 5;
  at += 4;
  const counts: number[] = [];
  for (let left = 1 << log; left > 0 && counts.length <= symbols;) {
    const bits = highBit(left + 1);
    const short = (2 << bits) - 2 - left;
    let value = peek(bits);
    if (value >= short) {
      value = peek(bits + 1);
      if (value >= 1 << bits) value -= short;
      at++;
    }
    at += bits;
    counts.push(value - 1);
    left -= Math.abs(value - 1);
    for (let zeros = value === 1 ? 3 : 0; zeros === 3 && counts.length <= symbols; at += 2) {
      zeros = peek(2);
      counts.push(...Array<number>(zeros).fill(0));
    }
  }
  if (log > maxLog || counts.length > symbols || at > bytes.length * 8) corrupt('a bad FSE table');
  return [fseTable(log, counts), (at + 7) >> 3];
}

function packedWeights(bytes: Uint8Array): number[] {
  const [{ log, cells }, used] = readFse(bytes, 6, 13);
  const bits = new BackwardBits(bytes.subarray(used));
  let state = bits.read(log);
  let other = bits.read(log);
  const weights: number[] = [];
  while (weights.length < 254) {
    const cell = cells[state]!;
    weights.push(cell & 255);
    [state, other] = [other, (cell >> 16) + bits.read((cell >> 8) & 255)];
    if (bits.left < 0) return [...weights, cells[state]! & 255];
  }
  return corrupt('too many Huffman weights');
}

/** Gives the table, and how many bytes described it. */
export function readHuffman(bytes: Uint8Array): [DecodingTable, number] {
  const head = bytes[0] ?? 0;
  const used = 1 + (head < 128 ? head : (head - 126) >> 1);
  if (used > bytes.length) corrupt('a Huffman table overruns its block');
  const weights =
    head < 128
      ? packedWeights(bytes.subarray(1, used))
      : Array.from({ length: head - 127 }, (_, at) => (bytes[1 + (at >> 1)]! >> (at & 1 ? 0 : 4)) & 15);
  const sum = weights.reduce((total, weight) => total + ((1 << weight) >> 1), 0);
  const log = highBit(sum) + 1;
  const rest = (1 << log) - sum;
  if (sum === 0 || log > 12 || rest & (rest - 1)) corrupt('a bad Huffman table');
  weights.push(highBit(rest) + 1);
  const cells = new Int32Array(1 << log);
  for (let weight = 1, at = 0; weight <= log; weight++) {
    for (let symbol = weights.indexOf(weight); symbol >= 0; symbol = weights.indexOf(weight, symbol + 1)) {
      cells.fill(symbol | ((log + 1 - weight) << 8), at, (at += 1 << (weight - 1)));
    }
  }
  return [{ log, cells }, used];
}

export function decodeHuffman({ log, cells }: DecodingTable, stream: Uint8Array, output: Uint8Array): void {
  const bits = new BackwardBits(stream);
  for (let at = 0; at < output.length; at++) {
    const cell = cells[bits.peek(log)]!;
    output[at] = cell;
    bits.left -= cell >> 8;
  }
  if (bits.left !== 0) corrupt('literals do not fill their stream');
}
