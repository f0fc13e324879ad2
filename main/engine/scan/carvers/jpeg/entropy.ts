import type { Reader } from '../../reader';
import { unitsOf } from './frame';
import { canDecode, decodedEnd, type Coding } from './huffman';

/** Coded data has a 0xff about every 256 bytes, and seldom many zeros. Text and unused sectors differ. */
const LONG_GAP = 4096;
const SOME_ZEROS = Buffer.alloc(64);
const SECTOR_OF_ZEROS = Buffer.alloc(512);
/** 64 coefficients of up to 32 bits. */
const MAX_BLOCK_BYTES = 256;
const MAX_DC_BYTES = 8;

/** Where the data ends. `doubt` is where it first stopped looking like coded data. */
interface Skim {
  end: number;
  sound: boolean;
  restarts: number;
  doubt?: number;
}

/** Runs from one 0xff to the next until a marker ends the scan. It stops early at `zeros`, or after `gap` other bytes. */
function skim(reader: Reader, from: number, limit: number, zeros?: Buffer, gap = Infinity): Skim {
  let restarts = 0;
  let last = from;
  let at = from;
  const stop = (end: number, doubted = false): Skim => ({
    end,
    sound: false,
    restarts,
    ...(doubted && { doubt: end }),
  });
  while (at < limit) {
    const bytes = reader.window(at, SECTOR_OF_ZEROS.length * 2);
    if (bytes.length < 2) return stop(at + bytes.length);
    const blank = zeros ? bytes.indexOf(zeros) : -1;
    // Windows overlap, so that neither a marker nor a run of zeros is cut in two.
    const overlap = bytes.length >= SECTOR_OF_ZEROS.length * 2 ? SECTOR_OF_ZEROS.length : 1;
    const own = blank < 0 ? bytes.length - overlap : blank;
    for (let index = bytes.indexOf(0xff); index >= 0 && index < own; index = bytes.indexOf(0xff, index + 1)) {
      if (at + index - last > gap) return stop(last, true);
      last = at + index;
      const code = bytes[index + 1]!;
      if (code === 0 || code === 0xff) continue;
      if (code < 0xd0 || code > 0xd7) return { end: last, sound: true, restarts };
      if (code !== 0xd0 + (restarts++ % 8)) return stop(last);
    }
    at += own;
    if (at - last > gap) return stop(last, true);
    if (blank >= 0) return stop(at, true);
  }
  return stop(last);
}

/**
 * Finds the end of a scan's entropy-coded data. Skimming for markers is fast, and most foreign data
 * trips it. What cannot, for lack of any 0xff, looks odd instead, and is settled by decoding.
 */
export function walkEntropy(reader: Reader, from: number, coding: Coding): { end: number; sound: boolean } {
  const { frame, scan, interval } = coding;
  const { units, blocks } = unitsOf(frame, scan);
  const blockCount = units * blocks.reduce((sum, count) => sum + count, 0);
  const onlyDc = frame.coding === 'progressive' && scan.first === 0;
  const limit = from + LONG_GAP + blockCount * (onlyDc ? MAX_DC_BYTES : MAX_BLOCK_BYTES);
  // A flat picture rightly has nothing but zeros for the averages of its blocks.
  const found = canDecode(coding)
    ? skim(reader, from, limit, SOME_ZEROS, LONG_GAP)
    : skim(reader, from, limit, onlyDc ? undefined : SECTOR_OF_ZEROS);
  if (found.doubt !== undefined && canDecode(coding)) {
    const end = decodedEnd(reader, from, coding);
    return { end: end ?? found.doubt, sound: end !== undefined };
  }
  if (frame.height === 0 || frame.coding === 'other') return found;
  // Some encoders put a restart marker after the last interval too.
  const spare = found.restarts - (interval > 0 ? Math.ceil(units / interval) - 1 : 0);
  const longEnough = frame.coding !== 'sequential' || (found.end - from) * 4 >= blockCount;
  return { end: found.end, sound: found.sound && longEnough && (spare === 0 || (interval > 0 && spare === 1)) };
}
