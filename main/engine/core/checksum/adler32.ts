const MODULUS = 65521;
/** The sums are reduced after this many bytes, so that they stay small integers. */
const STRIDE = 2048;

export function adler32(bytes: Uint8Array): number {
  let [low, high] = [1, 0];
  for (let index = 0; index < bytes.length; low %= MODULUS, high %= MODULUS) {
    for (const end = Math.min(index + STRIDE, bytes.length); index < end; index++) high += low += bytes[index]!;
  }
  return high * 0x10000 + low;
}
