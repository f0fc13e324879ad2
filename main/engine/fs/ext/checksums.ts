import { crc32cUpdate } from '../../core/checksum/crc32c';

export const CRC_START = 0xffffffff;

const ZEROS = Buffer.alloc(4);
const word = new DataView(new ArrayBuffer(4));
const wordBytes = Buffer.from(word.buffer);

export function crcOfWord(state: number, value: number, littleEndian = true): number {
  word.setUint32(0, value, littleEndian);
  return crc32cUpdate(state, wordBytes);
}

/** The CRC of `start` to `end`, with the `size` bytes at `field`, where the checksum itself is kept, taken as zero. */
export function crcAround(
  state: number,
  bytes: Buffer,
  field: number,
  size: number,
  start = 0,
  end = bytes.length,
): number {
  const before = crc32cUpdate(state, bytes, start, field);
  return crc32cUpdate(crc32cUpdate(before, ZEROS, 0, size), bytes, field + size, end);
}

/** The CRC-16 of group descriptors under uninit_bg. */
export function crc16(state: number, bytes: Uint8Array): number {
  let crc = state;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xa001 : 0);
  }
  return crc;
}
