import type { Reader } from '../../reader';
import { ContinuityDecoder } from './continuity';
import { DcLevels } from './dc-levels';
import { unitsOf, type Coding, type Component, type Scan } from './frame';
import { Bits, Codes, signedValue, type FastPath } from './huffman';
import { fastPathFor } from './fast-path';
import { findSeam } from './seam';

/* Follows the Huffman codes of T.81 annexes F and G, to count blocks and to note their levels. It makes no pixels. */

/** Where a scan's data ends. It is `sound` if nothing was amiss up to there. */
export interface ScanEnd {
  end: number;
  sound: boolean;
}

/** Skips over one block of the minimum coded unit with this index. It returns false if the codes are invalid. */
type BlockPass = (unit: number) => boolean;

const END_OF_IMAGE = Uint8Array.of(0xff, 0xd9);
const SIXTEEN_ZEROS = 0xf0;
/** Some cameras pad the last scan with a few bytes. Foreign data comes in whole sectors. */
const MAX_PADDING = 32;
/** A progressive picture takes 8 bytes for each block. */
const MAX_PROGRESSIVE_PIXELS = 2 ** 27;
/** A scan with fewer units is decoded in plain code, since building the kernel's tables would take longer. */
const MIN_FAST_PATH_UNITS = 1024;

function passDc(bits: Bits, dc: Codes, levels?: DcLevels): boolean {
  const size = bits.symbol(dc);
  if (size < 0 || size > 15) return false;
  const value = bits.take(size);
  levels?.add(signedValue(value, size));
  return true;
}

function passAc(bits: Bits, ac: Codes): boolean {
  let next = 1;
  while (next < 64) {
    const symbol = bits.symbol(ac);
    if (symbol < 0) return false;
    if ((symbol & 15) === 0 && symbol !== SIXTEEN_ZEROS) break;
    bits.take(symbol & 15);
    next += (symbol >> 4) + 1;
  }
  return next <= 64;
}

/** One band of a progressive component. `begun` has a bit for each coefficient that is no longer zero. */
function bandPass(bits: Bits, ac: Codes, { first, last, refines }: Scan, begun: Uint8Array): BlockPass {
  let endedBlocks = 0;
  /** Moves past `zeros` coefficients that are zero. When refining, each of the others has a bit on the way. */
  const advance = (block: number, from: number, zeros: number): number => {
    if (!refines) return from + zeros;
    let next = from;
    let corrections = 0;
    for (let left = zeros; next <= last; next++) {
      const isBegun = (begun[block * 8 + (next >> 3)]! >> (next & 7)) & 1;
      corrections += isBegun;
      left -= 1 - isBegun;
      if (left < 0) break;
    }
    for (; corrections > 0; corrections -= 15) bits.take(Math.min(15, corrections));
    return next;
  };
  return (block) => {
    let next = first;
    for (; endedBlocks === 0 && next <= last; next++) {
      const symbol = bits.symbol(ac);
      const run = symbol >> 4;
      const size = symbol & 15;
      if (symbol < 0) return false;
      if (size === 0 && symbol !== SIXTEEN_ZEROS) {
        endedBlocks = (1 << run) + bits.take(run);
        break;
      }
      bits.take(size);
      next = advance(block, next, run);
      if (next > last) return false;
      if (size > 0) begun[block * 8 + (next >> 3)]! |= 1 << (next & 7);
    }
    if (endedBlocks > 0) {
      advance(block, next, 64);
      endedBlocks--;
    }
    return true;
  };
}

function canDecode({ frame, scan, tables }: Coding): boolean {
  if (frame.coding === 'other' || frame.height === 0) return false;
  if (frame.coding === 'sequential') return scan.parts.every(({ dc, ac }) => tables.has(dc) && tables.has(ac));
  if (frame.width * frame.height > MAX_PROGRESSIVE_PIXELS || frame.components.length > 4) return false;
  if (scan.first === 0) return scan.refines || scan.parts.every(({ dc }) => tables.has(dc));
  return scan.parts.length === 1 && scan.last < 64 && tables.has(scan.parts[0]!.ac);
}

function useFastPath({ frame, scan, tables }: Coding): FastPath | undefined {
  const { units, blocks } = unitsOf(frame, scan);
  if (frame.coding !== 'sequential' || units < MIN_FAST_PATH_UNITS) return undefined;
  return fastPathFor(
    scan.parts.map(({ dc, ac }, index) => ({ dc: tables.get(dc)!, ac: tables.get(ac)!, blocks: blocks[index]! })),
  );
}

/** Decodes a picture's scans only when asked. A progressive scan cannot be followed without those before it. */
export class Decoder {
  private pending: Coding[] = [];
  /** Whether all the scans so far use a coding that it can decode. */
  able = true;
  private readonly begun = new Map<Component, Uint8Array>();

  /** With `quick`, it only counts the blocks, and does not look for a seam. */
  constructor(
    private readonly reader: Reader,
    private readonly quick = false,
  ) {}

  /** Takes the next scan, and says whether it could be decoded. */
  add(coding: Coding): boolean {
    this.able &&= canDecode(coding);
    this.pending.push(coding);
    return this.able;
  }

  /** Where the latest scan ends. It is sound if the codes make exactly the frame's blocks, with no seam. */
  decode(): ScanEnd {
    let result: ScanEnd = { end: 0, sound: false };
    for (const coding of this.pending.splice(0)) if (!(result = this.decodeScan(coding)).sound) break;
    return result;
  }

  private decodeScan(coding: Coding): ScanEnd {
    const { frame, scan, interval, from } = coding;
    const { units, blocks } = unitsOf(frame, scan);
    const fastPath = useFastPath(coding);
    const bits = new Bits(this.reader, from, fastPath);
    const levels = !this.quick && ContinuityDecoder.canDecode(coding) ? new DcLevels(coding) : undefined;
    const passes = scan.parts.flatMap((part, index) =>
      new Array<BlockPass>(blocks[index]!).fill(this.passFor(bits, coding, part, units, levels)),
    );
    const broken = (): ScanEnd => ({ end: bits.position, sound: false });
    for (let unit = 0; unit < units; unit++) {
      if (interval > 0 && unit > 0 && unit % interval === 0) {
        if (!bits.restart(unit / interval - 1)) return broken();
        levels?.restart();
      }
      // The last unit before a marker is always decoded in plain code, not by the kernel.
      const before = Math.min(units - unit, interval > 0 ? interval - (unit % interval) : units) - 1;
      const skipped = before > 0 ? bits.skipFast(before) : 0;
      if (fastPath) levels?.addUnits(fastPath.heads, skipped);
      unit += skipped;
      for (const pass of passes) if (!pass(unit) || bits.overrun) return broken();
    }
    if (interval > 0) bits.restart(Math.ceil(units / interval) - 1);
    const end = bits.atMarker()
      ? bits.position
      : this.reader.find(END_OF_IMAGE, bits.position, bits.position + MAX_PADDING);
    if (end < 0) return broken();
    const seam = levels?.hasJump() ? findSeam(this.reader, coding, end) : undefined;
    return { end: seam ?? end, sound: seam === undefined };
  }

  private passFor(
    bits: Bits,
    { frame, scan, tables }: Coding,
    part: Scan['parts'][number],
    units: number,
    levels?: DcLevels,
  ): BlockPass {
    const codes = (key: number): Codes => new Codes(tables.get(key)!);
    if (frame.coding === 'sequential') {
      const [dc, ac] = [codes(part.dc), codes(part.ac)];
      return () => passDc(bits, dc, levels) && passAc(bits, ac);
    }
    if (scan.first > 0) {
      const begun = this.begun.get(part.component) ?? new Uint8Array(units * 8);
      this.begun.set(part.component, begun);
      return bandPass(bits, codes(part.ac), scan, begun);
    }
    if (scan.refines) return () => bits.take(1) >= 0;
    const dc = codes(part.dc);
    return () => passDc(bits, dc);
  }
}
