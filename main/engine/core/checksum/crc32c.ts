const POLYNOMIAL = 0x82f63b78;

/** Slice `k` holds the remainder of each byte followed by `k` zero bytes. */
const TABLE = new Int32Array(8 * 256);
for (let byte = 0; byte < 256; byte++) {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? POLYNOMIAL : 0);
  TABLE[byte] = crc;
}
for (let at = 256; at < TABLE.length; at++) TABLE[at] = (TABLE[at - 256]! >>> 8) ^ TABLE[TABLE[at - 256]! & 0xff]!;

/** Advances a raw CRC-32C register, with no inversion before or after. This is what Linux calls `crc32c`. */
export function crc32cUpdate(state: number, bytes: Uint8Array, start = 0, end = bytes.length): number {
  let crc = state | 0;
  let at = start;
  for (; at + 8 <= end; at += 8) {
    crc =
      TABLE[0x700 + ((crc ^ bytes[at]!) & 0xff)]! ^
      TABLE[0x600 + (((crc >>> 8) ^ bytes[at + 1]!) & 0xff)]! ^
      TABLE[0x500 + (((crc >>> 16) ^ bytes[at + 2]!) & 0xff)]! ^
      TABLE[0x400 + ((crc >>> 24) ^ bytes[at + 3]!)]! ^
      TABLE[0x300 + bytes[at + 4]!]! ^
      TABLE[0x200 + bytes[at + 5]!]! ^
      TABLE[0x100 + bytes[at + 6]!]! ^
      TABLE[bytes[at + 7]!]!;
  }
  for (; at < end; at++) crc = (crc >>> 8) ^ TABLE[(crc ^ bytes[at]!) & 0xff]!;
  return crc >>> 0;
}

/** `crc32cUpdate` for the eight bytes of two little-endian words. The result is signed, which costs no allocation. */
export function crc32cPair(state: number, first: number, second: number): number {
  const low = state ^ first;
  return (
    TABLE[0x700 + (low & 0xff)]! ^
    TABLE[0x600 + ((low >>> 8) & 0xff)]! ^
    TABLE[0x500 + ((low >>> 16) & 0xff)]! ^
    TABLE[0x400 + (low >>> 24)]! ^
    TABLE[0x300 + (second & 0xff)]! ^
    TABLE[0x200 + ((second >>> 8) & 0xff)]! ^
    TABLE[0x100 + ((second >>> 16) & 0xff)]! ^
    TABLE[second >>> 24]!
  );
}

/** `crc32cPair` over a multiple of eight bytes. */
export function crc32cPairs(state: number, view: DataView, start: number, end: number): number {
  let crc = state | 0;
  for (let at = start; at < end; at += 8) crc = crc32cPair(crc, view.getInt32(at, true), view.getInt32(at + 4, true));
  return crc;
}

/** The standard CRC-32C (Castagnoli). Pass an earlier result as `previous` to continue it. */
export function crc32c(bytes: Uint8Array, previous = 0): number {
  return ~crc32cUpdate(~previous, bytes) >>> 0;
}
