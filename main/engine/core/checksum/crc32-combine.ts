/* Computes CRC-32s arithmetically, for data that is too long to read. Polynomials are reflected: the top bit is x⁰. */

import { crc32 } from './crc32';

const POLYNOMIAL = 0xedb88320;
const X_TO_THE_8 = 0x00800000;

/** The product of two polynomials, modulo the CRC's own. */
export function multiply(a: number, b: number): number {
  let product = 0;
  for (; a !== 0; a <<= 1) {
    if (a & 0x80000000) product ^= b;
    b = b & 1 ? (b >>> 1) ^ POLYNOMIAL : b >>> 1;
  }
  return product;
}

/** The CRC of two concatenated byte strings, from the CRC of each and the length of the second. */
export function crc32Combine(first: number, second: number, length: number): number {
  for (let power = X_TO_THE_8; length > 0; length = Math.floor(length / 2), power = multiply(power, power)) {
    if (length % 2) first = multiply(first, power);
  }
  return (first ^ second) >>> 0;
}

/** The CRC of `count` copies of `bytes`. */
export function crc32Repeated(bytes: Uint8Array, count: number): number {
  let total = 0;
  for (let crc = crc32(bytes), length = bytes.length; count > 0; count = Math.floor(count / 2), length *= 2) {
    if (count % 2) total = crc32Combine(total, crc, length);
    crc = crc32Combine(crc, crc, length);
  }
  return total;
}
