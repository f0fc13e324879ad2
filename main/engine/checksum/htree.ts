/* The name hashes that ext3 brought in for indexed folders. All arithmetic is modulo 2^32. */

const DEFAULT_SEED = [0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476];

export type Characters = Int8Array | Uint8Array;

/** Packs the start of `rest` into words, padded with its length. */
function pack(rest: Characters, count: number): number[] {
  const half = rest.length | (rest.length << 8);
  return Array.from({ length: count }, (_, index) => {
    let word = half | (half << 16);
    for (const character of rest.subarray(index * 4, index * 4 + 4)) word = (character + (word << 8)) | 0;
    return word;
  });
}

const MD4_ROUNDS = [
  {
    mix: (x: number, y: number, z: number): number => z ^ (x & (y ^ z)),
    constant: 0,
    order: [0, 1, 2, 3, 4, 5, 6, 7],
    shifts: [3, 7, 11, 19],
  },
  {
    mix: (x: number, y: number, z: number): number => (x & y) + ((x ^ y) & z),
    constant: 0x5a827999,
    order: [1, 3, 5, 7, 0, 2, 4, 6],
    shifts: [3, 5, 9, 13],
  },
  {
    mix: (x: number, y: number, z: number): number => x ^ y ^ z,
    constant: 0x6ed9eba1,
    order: [3, 7, 2, 6, 1, 5, 0, 4],
    shifts: [3, 9, 11, 15],
  },
];

function halfMd4(state: Int32Array, words: number[]): void {
  let [a = 0, b = 0, c = 0, d = 0] = state;
  for (const { mix, constant, order, shifts } of MD4_ROUNDS) {
    order.forEach((word, step) => {
      const sum = (a + mix(b, c, d) + words[word]! + constant) | 0;
      const shift = shifts[step % 4]!;
      [a, b, c, d] = [d, (sum << shift) | (sum >>> (32 - shift)), b, c];
    });
  }
  [a, b, c, d].forEach((value, index) => (state[index]! += value));
}

function tea(state: Int32Array, [a = 0, b = 0, c = 0, d = 0]: number[]): void {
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
  const state = Int32Array.from(seed.some((word) => word !== 0) ? seed : DEFAULT_SEED);
  const [transform, words, major] = kind === 'tea' ? [tea, 4, 0] : [halfMd4, 8, 1];
  for (let at = 0; at < name.length; at += words * 4) transform(state, pack(name.subarray(at), words));
  return [state[major]! >>> 0, state[major + 1]! >>> 0];
}
