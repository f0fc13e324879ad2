import type { Reader } from '../../reader';
import type { Decoder, ScanEnd } from './decoder';
import { unitsOf, type Coding } from './frame';

/** What makes data look unlike entropy-coded data: this run of zeros, or a stretch this long without a 0xff. */
interface AnomalyLimits {
  zeros: Buffer;
  gap: number;
}

/** Coded data has a 0xff about every 256 bytes, and seldom many zeros. Text and unused sectors differ, but so do flat pictures. */
const SUSPICIOUS: AnomalyLimits = { zeros: Buffer.alloc(64), gap: 4096 };
/** The stricter limits that end a scan which cannot be decoded. */
const FOREIGN: AnomalyLimits = { zeros: Buffer.alloc(512), gap: Infinity };
/** 64 coefficients of up to 32 bits. */
const MAX_BLOCK_BYTES = 256;

interface MarkerScan {
  end: number;
  /** It ended at a marker. */
  sound: boolean;
  /** It ended where the data began to look foreign. */
  doubted: boolean;
  restarts: number;
}

/** Runs from one 0xff to the next until a marker ends the scan, or the data looks foreign. */
function scanMarkers(reader: Reader, from: number, limit: number, limits: AnomalyLimits): MarkerScan {
  let restarts = 0;
  let last = from;
  const stop = (end: number, doubted = false): MarkerScan => ({ end, sound: false, restarts, doubted });
  for (let at = from; at < limit;) {
    const bytes = reader.sequential(at, limits.zeros.length * 2);
    if (bytes.length < 2) return stop(at + bytes.length);
    const blank = bytes.indexOf(limits.zeros);
    // Windows overlap, so that neither a marker nor a run of zeros is cut in two.
    const overlap = bytes.length >= limits.zeros.length * 2 ? limits.zeros.length : 1;
    const own = blank < 0 ? bytes.length - overlap : blank;
    for (let index = bytes.indexOf(0xff); index >= 0 && index < own; index = bytes.indexOf(0xff, index + 1)) {
      if (at + index - last > limits.gap) return stop(last, true);
      last = at + index;
      const code = bytes[index + 1]!;
      if (code === 0 || code === 0xff) continue;
      if (code < 0xd0 || code > 0xd7) return { ...stop(last), sound: true };
      if (code !== 0xd0 + (restarts++ % 8)) return stop(last);
    }
    at += own;
    if (at - last > limits.gap) return stop(last, true);
    if (blank >= 0) return stop(at, true);
  }
  return stop(last);
}

/** Follows a scan's markers, and checks that their count and the length of the data suit the frame. */
function followMarkers(reader: Reader, { frame, scan, interval, from }: Coding, limits: AnomalyLimits): MarkerScan {
  const { units, blocks } = unitsOf(frame, scan);
  const blockCount = units * blocks.reduce((sum, count) => sum + count, 0);
  const found = scanMarkers(reader, from, from + SUSPICIOUS.gap + blockCount * MAX_BLOCK_BYTES, limits);
  if (frame.height === 0 || frame.coding === 'other') return found;
  // Some encoders put a restart marker after the last interval too.
  const spare = found.restarts - (interval > 0 ? Math.ceil(units / interval) - 1 : 0);
  const leastBits = frame.coding === 'sequential' ? 2 : scan.first === 0 ? 1 : 0;
  const longEnough = (found.end - from) * 8 >= blockCount * leastBits;
  return { ...found, sound: found.sound && longEnough && (spare === 0 || (interval > 0 && spare === 1)) };
}

/**
 * Finds the end of a scan's entropy-coded data by decoding it. With `quick` it looks only at the markers, since most
 * foreign data has an invalid one. Foreign data with no 0xff at all is caught as an anomaly, and decoding then decides.
 */
export function walkEntropy(reader: Reader, coding: Coding, decoder: Decoder, quick?: boolean): ScanEnd {
  if (!decoder.add(coding)) return followMarkers(reader, coding, FOREIGN);
  const skimmed = quick ? followMarkers(reader, coding, SUSPICIOUS) : undefined;
  if (skimmed && !skimmed.doubted) return skimmed;
  const decoded = decoder.decode();
  if (decoded.sound) return decoded;
  // Foreign data may decode for a while. Where the markers show it, they tell better where it starts.
  const markers = skimmed ?? followMarkers(reader, coding, SUSPICIOUS);
  return { end: markers.sound ? Math.min(markers.end, decoded.end) : markers.end, sound: false };
}
