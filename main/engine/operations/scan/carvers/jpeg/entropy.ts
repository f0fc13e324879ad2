import type { Reader } from '../../reader';
import type { Coding, Decoder } from './decoder';
import { unitsOf } from './frame';

/** A run of zeros, or a stretch this long without a 0xff. */
interface Oddity {
  zeros: Buffer;
  gap: number;
}

/** Coded data has a 0xff about every 256 bytes, and seldom many zeros. Text and unused sectors differ, but so do flat pictures. */
const ODD: Oddity = { zeros: Buffer.alloc(64), gap: 4096 };
/** What ends a scan that cannot be decoded. */
const FOREIGN: Oddity = { zeros: Buffer.alloc(512), gap: Infinity };
/** 64 coefficients of up to 32 bits. */
const MAX_BLOCK_BYTES = 256;

interface Skim {
  end: number;
  /** It ended at a marker. */
  sound: boolean;
  /** It ended where the data began to look odd. */
  doubted: boolean;
  restarts: number;
}

/** Runs from one 0xff to the next until a marker ends the scan, or the data looks odd. */
function skim(reader: Reader, from: number, limit: number, odd: Oddity): Skim {
  let restarts = 0;
  let last = from;
  const stop = (end: number, doubted = false): Skim => ({ end, sound: false, restarts, doubted });
  for (let at = from; at < limit;) {
    const bytes = reader.passing(at, odd.zeros.length * 2);
    if (bytes.length < 2) return stop(at + bytes.length);
    const blank = bytes.indexOf(odd.zeros);
    // Windows overlap, so that neither a marker nor a run of zeros is cut in two.
    const overlap = bytes.length >= odd.zeros.length * 2 ? odd.zeros.length : 1;
    const own = blank < 0 ? bytes.length - overlap : blank;
    for (let index = bytes.indexOf(0xff); index >= 0 && index < own; index = bytes.indexOf(0xff, index + 1)) {
      if (at + index - last > odd.gap) return stop(last, true);
      last = at + index;
      const code = bytes[index + 1]!;
      if (code === 0 || code === 0xff) continue;
      if (code < 0xd0 || code > 0xd7) return { ...stop(last), sound: true };
      if (code !== 0xd0 + (restarts++ % 8)) return stop(last);
    }
    at += own;
    if (at - last > odd.gap) return stop(last, true);
    if (blank >= 0) return stop(at, true);
  }
  return stop(last);
}

/**
 * Finds the end of a scan's entropy-coded data. Skimming for markers is fast, and most foreign data
 * trips it. What cannot, for lack of any 0xff, looks odd instead, and is settled by decoding.
 */
export function walkEntropy(reader: Reader, coding: Coding, decoder: Decoder): { end: number; sound: boolean } {
  const { frame, scan, interval, from } = coding;
  const { units, blocks } = unitsOf(frame, scan);
  const blockCount = units * blocks.reduce((sum, count) => sum + count, 0);
  const decodable = decoder.add(coding);
  const found = skim(reader, from, from + ODD.gap + blockCount * MAX_BLOCK_BYTES, decodable ? ODD : FOREIGN);
  if (found.doubted && decodable) {
    const end = decoder.decode();
    return { end: end ?? found.end, sound: end !== undefined };
  }
  if (frame.height === 0 || frame.coding === 'other') return found;
  // Some encoders put a restart marker after the last interval too.
  const spare = found.restarts - (interval > 0 ? Math.ceil(units / interval) - 1 : 0);
  const leastBits = frame.coding === 'sequential' ? 2 : scan.first === 0 ? 1 : 0;
  const longEnough = (found.end - from) * 8 >= blockCount * leastBits;
  return { end: found.end, sound: found.sound && longEnough && (spare === 0 || (interval > 0 && spare === 1)) };
}
