/** Eight tables of 256: what a byte does to the register when 0 to 7 more bytes follow it. */
const TABLE = new Int32Array(8 * 256);
for (let index = 0; index < TABLE.length; index++) {
  let crc = index < 256 ? index << 24 : TABLE[index - 256]!;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  TABLE[index] = crc;
}

/** Advances a raw CRC-32 register from the top bit down, unlike zlib. This is what Linux calls `crc32_be`. */
export function crc32BigEndian(state: number, bytes: Uint8Array): number {
  let crc = state | 0;
  let at = 0;
  for (const end = bytes.length - 7; at < end; at += 8) {
    crc =
      TABLE[0x700 + ((crc >>> 24) ^ bytes[at]!)]! ^
      TABLE[0x600 + (((crc >>> 16) & 0xff) ^ bytes[at + 1]!)]! ^
      TABLE[0x500 + (((crc >>> 8) & 0xff) ^ bytes[at + 2]!)]! ^
      TABLE[0x400 + ((crc & 0xff) ^ bytes[at + 3]!)]! ^
      TABLE[0x300 + bytes[at + 4]!]! ^
      TABLE[0x200 + bytes[at + 5]!]! ^
      TABLE[0x100 + bytes[at + 6]!]! ^
      TABLE[bytes[at + 7]!]!;
  }
  for (; at < bytes.length; at++) crc = (crc << 8) ^ TABLE[(crc >>> 24) ^ bytes[at]!]!;
  return crc >>> 0;
}
