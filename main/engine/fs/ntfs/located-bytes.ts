import type { ByteRange } from '../../../../shared/model';

/** Bytes that were read as one, and where each is stored: they may span clusters that are far apart, and fixups. */
export interface Placed {
  bytes: Buffer;
  offsetOf(at: number): number;
}

export function partOf({ bytes, offsetOf }: Placed, start: number, length = bytes.length - start): Placed {
  return { bytes: bytes.subarray(start, start + length), offsetOf: (at) => offsetOf(start + at) };
}

export function rangeOf(placed: Placed): ByteRange {
  return { offset: placed.offsetOf(0), length: placed.bytes.length };
}
