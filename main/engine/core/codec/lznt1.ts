import { DamageError } from '../errors';

const CHUNK = 4096;
const SIGNATURE = 0x3000;
const COMPRESSED = 0x8000;

function broken(what: string): DamageError {
  return new DamageError(`LZNT1 data ${what}`);
}

function expand(chunk: Uint8Array, output: Uint8Array): void {
  let written = 0;
  // A token spends on the distance only the bits that the output so far needs.
  let lengthBits = 12;
  for (let at = 0; at < chunk.length;) {
    const flags = chunk[at++]!;
    for (let bit = 1; bit < 0x100 && at < chunk.length; bit <<= 1) {
      if (!(flags & bit)) {
        if (written >= output.length) throw broken('overflows its chunk');
        output[written++] = chunk[at++]!;
        continue;
      }
      if (at + 2 > chunk.length) throw broken('ends inside a token');
      const token = chunk[at++]! | (chunk[at++]! << 8);
      while (written > 1 << (16 - lengthBits)) lengthBits--;
      const distance = (token >>> lengthBits) + 1;
      const end = written + (token & ((1 << lengthBits) - 1)) + 3;
      if (distance > written) throw broken('refers to bytes before its chunk');
      if (end > output.length) throw broken('overflows its chunk');
      for (; written < end; written++) output[written] = output[written - distance]!;
    }
  }
}

/**
 * Unpacks to `size` bytes, rounded up to whole chunks of 4 KiB. What the chunks leave unfilled is zero. A writer stores
 * no cluster that it does not need, so an early end mark with a whole cluster after it is a chunk header that was wiped.
 */
export function decompressLznt1(input: Uint8Array, size: number, clusterSize = Infinity): Buffer {
  const output = Buffer.alloc(Math.ceil(size / CHUNK) * CHUNK);
  let at = 0;
  for (let start = 0; start < size && at + 2 <= input.length; start += CHUNK) {
    const header = input[at]! | (input[at + 1]! << 8);
    if (header === 0 && at > 0 && input.length - at - 2 >= clusterSize) throw broken('ends before its clusters do');
    if (header === 0) break;
    if ((header & 0x7000) !== SIGNATURE) throw broken('has a bad chunk header');
    const end = at + 3 + (header & 0xfff);
    if (end > input.length) throw broken('is cut short');
    const chunk = input.subarray(at + 2, end);
    if (header & COMPRESSED) expand(chunk, output.subarray(start, start + CHUNK));
    else output.set(chunk, start);
    at = end;
  }
  if (at === 0 && size > 0) throw broken('holds no chunk');
  return output;
}
