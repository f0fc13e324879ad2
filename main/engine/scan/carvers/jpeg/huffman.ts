import type { Reader } from '../../reader';
import { unitsOf, type Frame, type Scan } from './frame';

const FAST_BITS = 9;
const MAX_PADDING = 32;

/** Looks up the code at the top of 16 bits, giving its length times 256 plus its symbol, or 0. */
class Codes {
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

/** The bits of entropy-coded data. At a marker it stops, and supplies padding that must not be used up. */
class Bits {
  private bytes: Buffer;
  private index = 0;
  private held = 0;
  private count = 0;
  private padding = 0;

  constructor(
    private readonly reader: Reader,
    private base: number,
  ) {
    this.bytes = reader.window(base, 2);
  }

  get position(): number {
    return this.base + this.index;
  }

  get overrun(): boolean {
    return this.count < this.padding;
  }

  /** Reads a symbol and passes over the value bits that it announces. Gives -1 for a code that does not exist. */
  symbol(codes: Codes): number {
    this.fill();
    const entry = codes.lookUp((this.held >>> (this.count - 16)) & 0xffff);
    if (entry === 0) return -1;
    this.count -= entry >> 8;
    this.fill();
    this.count -= entry & 15;
    return entry & 0xff;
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

  private ahead(distance: 0 | 1): number | undefined {
    if (this.index + 2 > this.bytes.length) {
      this.base += this.index;
      this.index = 0;
      this.bytes = this.reader.window(this.base, 2);
    }
    return this.bytes[this.index + distance];
  }

  private fill(): void {
    for (; this.count < 16; this.count += 8) {
      const byte = this.padding > 0 ? undefined : this.ahead(0);
      const stops = byte === undefined || (byte === 0xff && this.ahead(1) !== 0);
      if (stops) this.padding += 8;
      else this.index += byte === 0xff ? 2 : 1;
      this.held = (this.held << 8) | (byte ?? 0);
    }
  }
}

function passBlock(bits: Bits, dc: Codes, ac: Codes): boolean {
  const category = bits.symbol(dc);
  if (category < 0 || category > 15) return false;
  let next = 1;
  while (next < 64) {
    const symbol = bits.symbol(ac);
    if (symbol < 0) return false;
    if ((symbol & 15) === 0 && symbol !== 0xf0) break;
    next += (symbol >> 4) + 1;
  }
  return next <= 64 && !bits.overrun;
}

export interface Coding {
  frame: Frame;
  scan: Scan;
  tables: ReadonlyMap<number, Buffer>;
  /** Units between restart markers, or 0. */
  interval: number;
}

export function canDecode({ frame, scan, tables }: Coding): boolean {
  const hasTables = scan.parts.every(({ dc, ac }) => tables.has(dc) && tables.has(ac));
  return frame.coding === 'sequential' && frame.height > 0 && hasTables;
}

/** Where a sequential scan ends, if its codes make exactly the blocks that the frame calls for. */
export function decodedEnd(
  reader: Reader,
  from: number,
  { frame, scan, tables, interval }: Coding,
): number | undefined {
  const { units, blocks } = unitsOf(frame, scan);
  const unit = scan.parts.flatMap((part, index) => {
    const codes = { dc: new Codes(tables.get(part.dc)!), ac: new Codes(tables.get(part.ac)!) };
    return Array.from({ length: blocks[index]! }, () => codes);
  });
  const bits = new Bits(reader, from);
  for (let done = 0; done < units; done++) {
    if (interval > 0 && done > 0 && done % interval === 0 && !bits.restart(done / interval - 1)) return undefined;
    for (const { dc, ac } of unit) if (!passBlock(bits, dc, ac)) return undefined;
  }
  if (bits.atMarker()) return bits.position;
  // Some cameras pad the scan with a few bytes. Foreign data comes in whole sectors.
  const marker = reader.find(Uint8Array.of(0xff, 0xd9), bits.position, bits.position + MAX_PADDING);
  return marker < 0 ? undefined : marker;
}
