import zlib from 'node:zlib';
import { buf } from 'crc-32';

/** Node 18, which Electron 25 has, lacks zlib's. */
const native = zlib.crc32 as typeof zlib.crc32 | undefined;

/** The CRC-32 of ZIP, PNG and GPT. Pass an earlier result as `previous` to continue it. */
export function crc32(bytes: Uint8Array, previous = 0): number {
  // zlib takes an empty buffer, whose pointer is null, as a request to start again.
  return native && bytes.length > 0 ? native(bytes, previous) : buf(bytes, previous) >>> 0;
}
