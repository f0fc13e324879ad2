/*
 * The last two of every 512 bytes of a record or index block hold its update sequence number, which shows a torn write.
 * The bytes that belong there are kept in the update sequence array.
 */

import type { LocatedBytes } from './located-bytes';
import { Protected } from './records';

/** The stride of the update sequence, whatever the sector size. */
export const STRIDE = 512;
const GUARD = STRIDE - 2;

function arrayFits(bytes: Buffer): boolean {
  const { usa_ofs: array, usa_count: count } = Protected.fields;
  return count.get(bytes) === bytes.length / STRIDE + 1 && array.get(bytes) + 2 * count.get(bytes) <= GUARD;
}

/** Where in `bytes` the update sequence number is repeated. Nowhere if they have no sound array. */
export function guardsOf(bytes: Buffer): number[] {
  return arrayFits(bytes) ? Array.from({ length: bytes.length / STRIDE }, (_, index) => index * STRIDE + GUARD) : [];
}

/**
 * Copies the displaced bytes from the update sequence array back into `bytes`. The result's `offsetOf` still points
 * into the array for them. Returns the reason if the fixups cannot be applied.
 */
export function applyFixups({ bytes, offsetOf }: LocatedBytes, magic: string): LocatedBytes | string {
  const { magic: found, usa_ofs: array } = Protected.read(bytes);
  if (found === 'BAAD') return 'chkdsk marked it as torn';
  if (found !== magic) return `it has no "${magic}" signature`;
  if (!arrayFits(bytes)) return 'its update sequence array is bad';
  for (let at = GUARD; at < bytes.length; at += STRIDE) {
    if (bytes.readUInt16LE(at) !== bytes.readUInt16LE(array)) {
      return 'it was only partly written (its update sequence numbers differ)';
    }
  }
  const keptAt = (at: number): number => array + 2 * Math.ceil(at / STRIDE) + (at % 2);
  for (let at = GUARD; at < bytes.length; at += STRIDE) bytes.copy(bytes, at, keptAt(at), keptAt(at) + 2);
  return { bytes, offsetOf: (at) => offsetOf(at % STRIDE < GUARD ? at : keptAt(at)) };
}

/** Bytes that lie side by side: `length` of them from `start` of what was read, at `offset` in the volume. */
export interface StoredRange {
  start: number;
  length: number;
  offset: number;
}

/**
 * Splits bytes into the contiguous ranges in which they are stored. A split can occur only at a fixup or between
 * clusters, and so only at a sector's end.
 */
export function storedRangesOf({ bytes, offsetOf }: LocatedBytes): StoredRange[] {
  const pieces: StoredRange[] = [];
  for (let start = 0; start < bytes.length;) {
    const offset = offsetOf(start);
    const reach = Math.min(bytes.length - start, Math.max(1, GUARD - (offset % STRIDE)));
    // A displaced byte lies early in its sector, but what follows it does not lie after it.
    const length = offsetOf(start + reach - 1) === offset + reach - 1 ? reach : 1;
    const last = pieces.at(-1);
    if (last && last.offset + last.length === offset) last.length += length;
    else pieces.push({ start, length, offset });
    start += length;
  }
  return pieces;
}
