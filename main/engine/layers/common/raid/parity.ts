/*
 * Rebuilds data from parity. P is the XOR of a stripe's data. Q is the sum of each data chunk times its own power of 2,
 * in the field GF(2^8) with the polynomial 0x11d. See H. Peter Anvin, "The mathematics of RAID-6".
 */

import type { Stripe } from './geometry/api';

const POWERS = new Uint8Array(255);
const LOGARITHMS = new Uint8Array(256);
for (let exponent = 0, value = 1; exponent < 255; exponent++) {
  POWERS[exponent] = value;
  LOGARITHMS[value] = exponent;
  value = (value << 1) ^ (value & 0x80 ? 0x11d : 0);
}

function power(exponent: number): number {
  return POWERS[exponent % 255]!;
}

function multiply(a: number, b: number): number {
  return a === 0 || b === 0 ? 0 : power(LOGARITHMS[a]! + LOGARITHMS[b]!);
}

function inverse(value: number): number {
  return power(255 - LOGARITHMS[value]!);
}

const productTables: Uint8Array[] = [];

/** Adds `factor` times `term` to `sum`. Both must start at a multiple of 4 in their buffers. */
export function addMultiple(sum: Uint8Array, term: Uint8Array, factor: number): void {
  let done = 0;
  if (factor === 1) {
    const sumWords = new Int32Array(sum.buffer, sum.byteOffset, sum.length >>> 2);
    const termWords = new Int32Array(term.buffer, term.byteOffset, sumWords.length);
    for (let index = 0; index < sumWords.length; index++) sumWords[index]! ^= termWords[index]!;
    done = sumWords.byteLength;
  }
  const products = (productTables[factor] ??= Uint8Array.from({ length: 256 }, (_, byte) => multiply(byte, factor)));
  for (let index = done; index < sum.length; index++) sum[index]! ^= products[term[index]!]!;
}

export interface ParityTerm {
  role: number;
  factor: number;
}

/**
 * The multiples of other members' chunks that add up to the chunk of `wanted`, or undefined if too many are lost.
 * `lost` includes `wanted`.
 */
export function rebuildTerms(stripe: Stripe, wanted: number, lost: ReadonlySet<number>): ParityTerm[] | undefined {
  const { data, p, q, exponents } = stripe;
  const others = [...lost].filter((role) => role !== wanted && role !== q);
  if (others.length === 0) return [...data, p].filter((role) => role !== wanted).map((role) => ({ role, factor: 1 }));
  if (others.length > 1 || q === undefined || lost.has(q)) return undefined;
  // Adding this multiple of P to Q cancels the other lost chunk. If that chunk is P itself, Q is enough.
  const weightOf = (role: number): number => power(exponents[data.indexOf(role)]!);
  const weightOfP = others[0] === p ? 0 : weightOf(others[0]!);
  if (weightOf(wanted) === weightOfP) return undefined;
  const scale = inverse(weightOf(wanted) ^ weightOfP);
  return [
    ...data.map((role, index) => ({ role, factor: multiply(power(exponents[index]!) ^ weightOfP, scale) })),
    { role: p, factor: multiply(weightOfP, scale) },
    { role: q, factor: scale },
  ].filter(({ role }) => !lost.has(role));
}
