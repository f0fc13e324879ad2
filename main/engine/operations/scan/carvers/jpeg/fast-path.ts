/* eslint-disable @typescript-eslint/no-require-imports -- the build makes a module of the kernel's text */

/* The fast path for the ordinary stretches of a sequential scan. See blocks.wat. */

import { kernelOf } from '../../../../core/kernel';
import { Codes, type FastPath } from './huffman';

const load = kernelOf<{ pass(most: number, end: number, blocks: number, blocksEnd: number, heads: number): number }>(
  () => require('./blocks.wat') as string,
);

/** The kernel's memory: its state, the blocks of a unit, up to eight tables, the data, and the heads of blocks. */
const BLOCKS = 64;
const TABLES = 4096;
const SHORT_BITS = 12;
const SHORT_SIZE = 4 << SHORT_BITS;
const TABLE_SIZE = SHORT_SIZE + (2 << 16);
const INPUT = TABLES + 8 * TABLE_SIZE;
const INPUT_SIZE = 128 * 1024;
const HEADS = INPUT + INPUT_SIZE;
const MAX_HEADS = 16 * 1024;

/**
 * Special counts of coefficients. They move a block's position out of its normal range, where the kernel tells them
 * apart.
 */
const WRONG = 65;
const END_OF_BLOCK = 160;
const SIXTEEN_ZEROS = 0xf0;
/** A short entry must fit the bits that a long one leaves, and its counts must fit their bytes. */
const MAX_SHORT_BITS = 25;
const MAX_BEFORE = 48;
const NO_SHORT_ENTRY = 64 << 16;

/** The table that each slot holds. Photos from one camera share theirs. */
const loaded: string[] = [];

function passedBy(symbol: number, isDc: boolean): number {
  if (isDc) return symbol > 15 ? WRONG : 1;
  return (symbol & 15) === 0 && symbol !== SIXTEEN_ZEROS ? END_OF_BLOCK : (symbol >> 4) + 1;
}

function fillLong(long: Uint16Array, codes: Codes, isDc: boolean): void {
  long.fill(WRONG << 8);
  for (let bits = 0, code; bits < long.length && (code = codes.lookUp(bits)) !== 0;) {
    const entry = ((code >> 8) + (code & 15)) | (passedBy(code & 0xff, isDc) << 8);
    long.fill(entry, bits, (bits += 1 << (16 - (code >> 8))));
  }
}

/** Joins all the codes that lie whole within these first bits. */
function shortEntry(first: number, codes: Codes, isDc: boolean): number {
  let entry = NO_SHORT_ENTRY;
  for (let used = 0, passed = 0; used < SHORT_BITS && passed < (isDc ? 1 : MAX_BEFORE);) {
    const code = codes.lookUp((first << (16 - SHORT_BITS + used)) & 0xffff);
    if (code === 0 || used + (code >> 8) > SHORT_BITS) break;
    used += (code >> 8) + (code & 15);
    if (used > MAX_SHORT_BITS) break;
    const before = passed;
    passed += passedBy(code & 0xff, isDc);
    entry = used | (passed << 8) | (before << 16);
  }
  return entry;
}

function place(memory: ArrayBuffer, slot: number, table: Buffer): number {
  const address = TABLES + slot * TABLE_SIZE;
  const key = table.toString('latin1');
  if (loaded[slot] === key) return address;
  const [codes, isDc] = [new Codes(table), slot % 2 === 0];
  const short = new Int32Array(memory, address, 1 << SHORT_BITS);
  for (let first = 0; first < short.length; first++) short[first] = shortEntry(first, codes, isDc);
  fillLong(new Uint16Array(memory, address + SHORT_SIZE, 1 << 16), codes, isDc);
  loaded[slot] = key;
  return address;
}

/**
 * The fast path for a scan of up to four components, each with its tables and its count of blocks in a unit. It is
 * valid until the next call.
 */
export function fastPathFor(parts: readonly { dc: Buffer; ac: Buffer; blocks: number }[]): FastPath | undefined {
  const kernel = load();
  if (!kernel) return undefined;
  const { memory } = kernel;
  const addresses = parts.flatMap(({ dc, ac, blocks }) => {
    const slot = 2 * parts.findIndex((part) => part.dc === dc && part.ac === ac);
    return new Array<number[]>(blocks).fill([place(memory, slot, dc), place(memory, slot + 1, ac)]).flat();
  });
  new Int32Array(memory, BLOCKS).set(addresses);
  const state = new Int32Array(memory, 0, 6);
  const maxUnits = Math.floor(MAX_HEADS / (addresses.length / 2));
  const buffer = Buffer.from(memory, INPUT, INPUT_SIZE);
  return {
    buffer,
    heads: new Int32Array(memory, HEADS, MAX_HEADS),
    run(cursor, length, most) {
      state[0] = INPUT + cursor.index;
      state[1] = cursor.held;
      state[2] = cursor.count;
      const units = kernel.pass(Math.min(most, maxUnits), INPUT + length, BLOCKS, BLOCKS + addresses.length * 4, HEADS);
      if (units === 0) return 0;
      // Whole bytes in hand go back, as far as they came from this call, for the plain decoder holds fewer.
      let [index, count] = [state[0] - INPUT, state[2]];
      for (; count >= 8 && index > cursor.index; count -= 8) {
        index -= index - 2 >= cursor.index && buffer[index - 2] === 0xff ? 2 : 1;
      }
      cursor.index = index;
      cursor.count = count;
      cursor.held = state[5]! >>> (32 - count);
      return units;
    },
  };
}
