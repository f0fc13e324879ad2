import { copyMatch, corrupt, type SlidingWindow } from './stream';
import { BackwardBits, decodeHuffman, fseTable, readFse, readHuffman, type DecodingTable } from './zstd-entropy';

export const MAX_BLOCK = 128 * 1024;

const times = (count: number, value: number): number[] => Array<number>(count).fill(value);
const basesOf = (bits: Uint8Array, base: number): Int32Array =>
  Int32Array.from(bits, (count) => (base += 1 << count) - (1 << count));

const LITERAL_BITS = Uint8Array.of(...times(16, 0), 1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16);
const MATCH_BITS = Uint8Array.of(...times(32, 0), 1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16);
const LITERAL_BASES = basesOf(LITERAL_BITS, 0);
const MATCH_BASES = basesOf(MATCH_BITS, 3);

/** Literal lengths, offsets and match lengths, with their predefined distributions. */
const CODES = [
  {
    maxLog: 9,
    symbols: 36,
    log: 6,
    counts: [4, 3, ...times(11, 2), 1, 1, 1, ...times(9, 2), 3, 2, ...times(5, 1), ...times(4, -1)],
  },
  { maxLog: 8, symbols: 32, log: 5, counts: [...times(6, 1), 2, 2, 2, ...times(15, 1), ...times(5, -1)] },
  { maxLog: 9, symbols: 53, log: 6, counts: [1, 4, 3, ...times(6, 2), ...times(37, 1), ...times(7, -1)] },
];

/** Decodes the compressed blocks of one frame, which inherit tables and offsets from each other. */
export class BlockDecoder {
  private huffman: DecodingTable | undefined;
  private tables: DecodingTable[] = [];
  private offsets: [number, number, number] = [1, 4, 8];
  private block: Buffer = Buffer.alloc(0);

  constructor(private readonly history: SlidingWindow) {}

  decode(block: Buffer): void {
    this.block = block;
    const literals = this.literals();
    let count = this.number(1);
    if (count === 255) count = this.number(2) + 0x7f00;
    else if (count >= 128) count = ((count - 128) << 8) + this.number(1);
    const limit = this.history.end + MAX_BLOCK;
    if (count > 0) this.readTables();
    else if (this.block.length > 0) corrupt('bytes follow the literals');
    const rest = literals.subarray(count > 0 ? this.sequences(count, literals, limit) : 0);
    if (this.history.end + rest.length > limit) corrupt('a block is too long');
    this.history.append(rest);
  }

  private take(count: number): Buffer {
    if (count > this.block.length) corrupt('a section overruns its block');
    const bytes = this.block.subarray(0, count);
    this.block = this.block.subarray(count);
    return bytes;
  }

  private number(length: number): number {
    return this.take(length).readUIntLE(0, length);
  }

  private literals(): Buffer {
    const kind = (this.block[0] ?? 0) & 3;
    const format = ((this.block[0] ?? 0) >> 2) & 3;
    if (kind < 2) {
      const size = format & 1 ? this.number(format === 1 ? 2 : 3) >> 4 : this.number(1) >> 3;
      return kind === 0 ? this.take(size) : Buffer.alloc(size, this.number(1));
    }
    const length = Math.max(3, format + 2);
    const range = 2 ** (length * 4 - 2);
    const sizes = Math.floor(this.number(length) / 16);
    const output = Buffer.allocUnsafe(sizes % range);
    let body = this.take(Math.floor(sizes / range));
    if (kind === 2) {
      const [table, used] = readHuffman(body);
      this.huffman = table;
      body = body.subarray(used);
    }
    const table = this.huffman ?? corrupt('no Huffman table to repeat');
    if (format === 0) decodeHuffman(table, body, output);
    else if (body.length < 10) corrupt('a bad jump table');
    for (let stream = 0, at = 6, share = (output.length + 3) >> 2; format > 0 && stream < 4; stream++) {
      const end = stream < 3 ? at + body.readUInt16LE(stream * 2) : body.length;
      decodeHuffman(table, body.subarray(at, end), output.subarray(stream * share, (stream + 1) * share));
      at = end;
    }
    return output;
  }

  private readTables(): void {
    const modes = this.number(1);
    if (modes & 3) corrupt('reserved bits are set');
    this.tables = CODES.map(({ maxLog, symbols, log, counts }, index) => {
      const mode = (modes >> (6 - 2 * index)) & 3;
      if (mode === 0) return fseTable(log, counts);
      if (mode === 3) return this.tables[index] ?? corrupt('no FSE table to repeat');
      if (mode === 1) {
        const symbol = this.number(1);
        return symbol < symbols ? { log: 0, cells: Int32Array.of(symbol) } : corrupt('an unknown code');
      }
      const [table, used] = readFse(this.block, maxLog, symbols);
      this.take(used);
      return table;
    });
  }

  /** Executes the sequences, and returns how many literals they used. */
  private sequences(count: number, literals: Buffer, limit: number): number {
    const [lengths, offsets, matches] = this.tables as [DecodingTable, DecodingTable, DecodingTable];
    const bits = new BackwardBits(this.block);
    const { bytes } = this.history;
    let { end } = this.history;
    let [first, second, third] = this.offsets;
    let lengthCell = lengths.cells[bits.read(lengths.log)]!;
    let offsetCell = offsets.cells[bits.read(offsets.log)]!;
    let matchCell = matches.cells[bits.read(matches.log)]!;
    let used = 0;
    for (;;) {
      const code = ((1 << (offsetCell & 255)) >>> 0) + bits.readLong(offsetCell & 255);
      const match = MATCH_BASES[matchCell & 255]! + bits.read(MATCH_BITS[matchCell & 255]!);
      const length = LITERAL_BASES[lengthCell & 255]! + bits.read(LITERAL_BITS[lengthCell & 255]!);
      const repeat = code > 3 ? 5 : code + (length === 0 ? 1 : 0);
      if (repeat > 1) {
        const offset = repeat === 5 ? code - 3 : repeat === 2 ? second : repeat === 3 ? third : first - 1;
        if (repeat > 2) third = second;
        second = first;
        first = offset;
      }
      if (used + length > literals.length || end + length + match > limit) corrupt('a block is too long');
      if (length > 32) bytes.set(literals.subarray(used, used + length), end);
      else for (let at = 0; at < length; at++) bytes[end + at] = literals[used + at]!;
      used += length;
      end += length;
      if (first === 0 || first > end) this.history.outOfReach();
      copyMatch(bytes, end, first, match);
      end += match;
      if (--count === 0) break;
      lengthCell = lengths.cells[(lengthCell >> 16) + bits.read((lengthCell >> 8) & 255)]!;
      matchCell = matches.cells[(matchCell >> 16) + bits.read((matchCell >> 8) & 255)]!;
      offsetCell = offsets.cells[(offsetCell >> 16) + bits.read((offsetCell >> 8) & 255)]!;
    }
    if (bits.left !== 0) corrupt('sequences do not fill their stream');
    this.offsets = [first, second, third];
    this.history.end = end;
    return used;
  }
}
