/* The name hashes that ext3 brought in for indexed folders. All arithmetic is modulo 2^32. */

const DEFAULT_SEED = [0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476];

export type Characters = Int8Array | Uint8Array;

/* These arrays are reused for each name, since a folder may have millions. */
const STATE = new Int32Array(4);
const WORDS = new Int32Array(8);

/** Packs the name from `at` onwards into words, and pads them with the name's remaining length. */
function pack(name: Characters, at: number, count: number): Int32Array {
  const half = (name.length - at) | ((name.length - at) << 8);
  for (let index = 0; index < count; index++) {
    let word = half | (half << 16);
    for (const end = Math.min(name.length, at + 4); at < end; at++) word = (name[at]! + (word << 8)) | 0;
    WORDS[index] = word;
  }
  return WORDS;
}

/* Three rounds of eight steps. */
const MD4_ORDER = [0, 1, 2, 3, 4, 5, 6, 7, 1, 3, 5, 7, 0, 2, 4, 6, 3, 7, 2, 6, 1, 5, 0, 4];
const MD4_SHIFTS = [3, 7, 11, 19, 3, 5, 9, 13, 3, 9, 11, 15];

function mix(round: number, x: number, y: number, z: number): number {
  if (round === 0) return z ^ (x & (y ^ z));
  return round === 1 ? ((x & y) + ((x ^ y) & z) + 0x5a827999) | 0 : ((x ^ y ^ z) + 0x6ed9eba1) | 0;
}

function halfMd4(state: Int32Array, words: Int32Array): void {
  let a = state[0]!;
  let b = state[1]!;
  let c = state[2]!;
  let d = state[3]!;
  for (let step = 0; step < MD4_ORDER.length; step++) {
    const round = step >> 3;
    const sum = (a + mix(round, b, c, d) + words[MD4_ORDER[step]!]!) | 0;
    const shift = MD4_SHIFTS[round * 4 + (step & 3)]!;
    a = d;
    d = c;
    c = b;
    b = (sum << shift) | (sum >>> (32 - shift));
  }
  state[0]! += a;
  state[1]! += b;
  state[2]! += c;
  state[3]! += d;
}

function tea(state: Int32Array, [a = 0, b = 0, c = 0, d = 0]: Int32Array): void {
  let [left = 0, right = 0] = state;
  for (let round = 1; round <= 16; round++) {
    const sum = Math.imul(round, 0x9e3779b9);
    left = (left + (((right << 4) + a) ^ (right + sum) ^ ((right >>> 5) + b))) | 0;
    right = (right + (((left << 4) + c) ^ (left + sum) ^ ((left >>> 5) + d))) | 0;
  }
  state[0]! += left;
  state[1]! += right;
}

/** The major and the minor word of a name's hash. The major's lowest bit is not yet cleared. */
export function htreeHash(name: Characters, kind: 'half-md4' | 'tea', seed: readonly number[] = []): [number, number] {
  const start = seed.some((word) => word !== 0) ? seed : DEFAULT_SEED;
  for (let index = 0; index < STATE.length; index++) STATE[index] = start[index]!;
  const isTea = kind === 'tea';
  const words = isTea ? 4 : 8;
  for (let at = 0; at < name.length; at += words * 4) (isTea ? tea : halfMd4)(STATE, pack(name, at, words));
  return isTea ? [STATE[0]! >>> 0, STATE[1]! >>> 0] : [STATE[1]! >>> 0, STATE[2]! >>> 0];
}
