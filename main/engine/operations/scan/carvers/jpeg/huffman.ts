import type { Reader } from '../../reader';

const FAST_BITS = 9;
const FIRST_WINDOW = 4096;

/** The coefficient that `size` bits after a code stand for. A leading zero bit makes it negative. */
export const signedValue = (bits: number, size: number): number =>
  bits * 2 >= 1 << size ? bits : bits + 1 - (1 << size);

/** Looks up the code at the top of 16 bits, giving its length times 256 plus its symbol, or 0. */
export class Codes {
  private readonly fast = new Uint16Array(1 << FAST_BITS);
  /** By length: the first code that is too large, and what to add to a code to index the table. */
  private readonly limit = new Int32Array(17);
  private readonly shift = new Int32Array(17);

  constructor(private readonly table: Buffer) {
    for (let length = 1, code = 0, index = 16; length <= 16; length++, code <<= 1) {
      this.shift[length] = index - code;
      for (let left = table[length - 1]!; left > 0; left--, code++, index++) {
        const spare = FAST_BITS - length;
        if (spare >= 0) this.fast.fill((length << 8) | table[index]!, code << spare, (code + 1) << spare);
      }
      this.limit[length] = code;
    }
  }

  lookUp(bits: number): number {
    const known = this.fast[bits >>> (16 - FAST_BITS)]!;
    if (known !== 0) return known;
    for (let length = FAST_BITS + 1; length <= 16; length++) {
      const code = bits >>> (16 - length);
      if (code < this.limit[length]!) return (length << 8) | (this.table[code + this.shift[length]!] ?? 0);
    }
    return 0;
  }
}

/** A position in entropy-coded data: the next byte, and the bits before it that have not been used yet. */
export interface Cursor {
  index: number;
  held: number;
  count: number;
}

/** Skips whole units quickly, for as long as it meets nothing unusual. */
export interface FastPath {
  /** Where the data must lie. */
  buffer: Buffer;
  /** The first 32 bits of each block that the latest run skipped. */
  heads: Int32Array;
  /** Moves the cursor, within the first `length` bytes, over up to `most` units, and gives their count. */
  run(cursor: Cursor, length: number, most: number): number;
}

/** The bits of entropy-coded data. At a marker it stops, and supplies padding that must not be used up. */
export class Bits implements Cursor {
  index = 0;
  held = 0;
  count = 0;
  private bytes: Buffer;
  private padding = 0;

  constructor(
    private readonly reader: Reader,
    private base: number,
    private readonly fastPath?: FastPath,
  ) {
    this.bytes = this.window(FIRST_WINDOW);
  }

  get position(): number {
    return this.base + this.index;
  }

  get overrun(): boolean {
    return this.count < this.padding;
  }

  /** Skips up to `most` units by the fast path, and returns how many it skipped, which may be none. */
  skipFast(most: number): number {
    return this.fastPath && this.padding === 0 ? this.fastPath.run(this, this.bytes.length, most) : 0;
  }

  /** Gives -1 for a code that does not exist. */
  symbol(codes: Codes): number {
    this.fill();
    const entry = codes.lookUp((this.held >>> (this.count - 16)) & 0xffff);
    if (entry === 0) return -1;
    this.count -= entry >> 8;
    return entry & 0xff;
  }

  /** The next 0 to 15 bits, as a number. */
  take(count: number): number {
    this.fill();
    this.count -= count;
    return (this.held >>> this.count) & ((1 << count) - 1);
  }

  /** Whether a marker follows the last code, with no whole byte to spare. */
  atMarker(): boolean {
    this.fill();
    return this.padding > 0 && this.count - this.padding < 8;
  }

  /** Passes over the restart marker with this number, if that is what comes next. */
  restart(number: number): boolean {
    if (!this.atMarker()) return false;
    while (this.ahead(1) === 0xff) this.index++;
    if (this.ahead(1) !== 0xd0 + (number % 8)) return false;
    this.index += 2;
    this.count = this.padding = 0;
    return true;
  }

  private window(length: number): Buffer {
    const buffer = this.fastPath?.buffer;
    return buffer ? this.reader.into(this.base, buffer.subarray(0, length)) : this.reader.window(this.base, 2);
  }

  private ahead(distance: 0 | 1): number | undefined {
    if (this.index + 2 > this.bytes.length) {
      this.base += this.index;
      this.index = 0;
      this.bytes = this.window(Math.max(FIRST_WINDOW, this.bytes.length * 2));
    }
    return this.bytes[this.index + distance];
  }

  private fill(): void {
    for (; this.count < 16; this.count += 8) {
      const plain = this.bytes[this.index];
      if (plain !== undefined && plain !== 0xff && this.padding === 0) {
        this.index++;
        this.held = (this.held << 8) | plain;
        continue;
      }
      const byte = this.padding > 0 ? undefined : this.ahead(0);
      const stops = byte === undefined || (byte === 0xff && this.ahead(1) !== 0);
      if (stops) this.padding += 8;
      else this.index += byte === 0xff ? 2 : 1;
      this.held = (this.held << 8) | (byte ?? 0);
    }
  }
}
