import { DamageError } from '../../../../main/engine/core/errors';
import { noise, random } from '../../../support/random';

/** Noise, zeros and repeats of every length and distance. */
function patchwork(size, seed) {
  const dice = random(seed);
  const bytes = noise(size, seed);
  for (let at = 1; at < size;) {
    const count = Math.min(size - at, 2 + dice.below(dice.pick([2, 8, 40, 600])));
    const distance = 1 + dice.below(Math.min(at, dice.pick([4, 1000, 3000, 70_000])));
    if (dice.chance(0.02)) bytes.fill(0, at, at + count);
    else for (let i = at; i < at + count; i++) bytes[i] = bytes[i - distance];
    at += count + dice.below(dice.pick([1, 4, 30, 300]));
  }
  return bytes;
}

const SAMPLES = {
  zeros: Buffer.alloc(200_000),
  'a short period': Buffer.alloc(5000, 'seven b'),
  'long literals': Buffer.concat([noise(20_000), Buffer.alloc(20_000)]),
  patchwork: patchwork(250_000, 1),
};

/** The size of what `decode` gives, or 'damage'. Any other error fails the test. */
function outcome(decode, input, size) {
  try {
    return decode(input, size).length;
  } catch (error) {
    if (error instanceof DamageError) return 'damage';
    throw error;
  }
}

/** What every decoder owes, checked against a native `compress(bytes, level)`. */
export function describeDecoder(decode, compress, levels) {
  describe.each(levels)('at level %s', (level) => {
    test.each(Object.keys(SAMPLES))('decodes %s', (name) => {
      const original = SAMPLES[name];
      expect(original.equals(decode(compress(original, level), original.length))).toBe(true);
    });
  });

  describe('bad input', () => {
    const size = 4000;
    const packed = compress(patchwork(size, 2), levels.at(-1));

    test('no truncation passes for the whole', () => {
      const outcomes = new Set(Array.from(packed, (_, length) => outcome(decode, packed.subarray(0, length), size)));
      expect([...outcomes].filter((each) => each !== 'damage' && each >= size)).toEqual([]);
    });

    test('the size is an upper bound', () => {
      for (const bound of [size + 1, 2 ** 40]) expect(outcome(decode, packed, bound)).toBe(size);
    });

    test('a bound that is too low and trailing bytes are refused', () => {
      for (const wrong of [0, size - 1, -1, NaN]) expect(outcome(decode, packed, wrong)).toBe('damage');
      expect(outcome(decode, Buffer.concat([packed, Buffer.alloc(1)]), size)).toBe('damage');
    });

    test('a mutation gives damage or at most the size', () => {
      const dice = random(3);
      const outcomes = new Set();
      for (let round = 0; round < 500; round++) {
        const mutant = Buffer.from(packed);
        for (let n = dice.below(3); n >= 0; n--)
          mutant[dice.below(mutant.length)] = dice.pick([0, 255, dice.below(256)]);
        const result = outcome(decode, mutant, size);
        outcomes.add(result === 'damage' ? result : result <= size);
      }
      expect(outcomes).toEqual(new Set(['damage', true]));
    });
  });
}
