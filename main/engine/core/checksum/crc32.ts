import { crc32 as native } from 'node:zlib';
import { buf } from 'crc-32';

/**
 * For fewer bytes than this, calling zlib costs more than it saves. zlib also treats an empty buffer as a request to
 * reset the CRC.
 */
const NATIVE_FROM = 128;

/** The CRC-32 of ZIP, PNG and GPT. Pass an earlier result as `previous` to continue it. */
export function crc32(bytes: Uint8Array, previous = 0): number {
  // Node 18, which Electron 25 uses, has no `zlib.crc32`.
  const isNative = bytes.length >= NATIVE_FROM && native !== undefined;
  return isNative ? native(bytes, previous) : buf(bytes, previous) >>> 0;
}

/** Advances a raw CRC-32 register, with no inversion before or after. This is what Linux calls `crc32_le`. */
export function crc32Update(state: number, bytes: Uint8Array): number {
  return ~crc32(bytes, ~state >>> 0) >>> 0;
}
