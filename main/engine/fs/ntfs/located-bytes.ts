import type { ByteRange } from '../../../../shared/model';

/**
 * A buffer, with the volume offset of each of its bytes. The bytes may come from clusters that are far apart, or from
 * the update sequence array.
 */
export interface LocatedBytes {
  bytes: Buffer;
  offsetOf(at: number): number;
}

export function partOf({ bytes, offsetOf }: LocatedBytes, start: number, length = bytes.length - start): LocatedBytes {
  return { bytes: bytes.subarray(start, start + length), offsetOf: (at) => offsetOf(start + at) };
}

export function rangeOf(placed: LocatedBytes): ByteRange {
  return { offset: placed.offsetOf(0), length: placed.bytes.length };
}
