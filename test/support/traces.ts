import { random } from './random';

const INODES = 8;

/** Item `n` of a data set that is dealt to files in both inode blocks. */
const place = (n) => `${(n % INODES) * 16}:${Math.floor(n / INODES)}`;

function zipf(rng, size) {
  let sum = 0;
  const limits = Array.from({ length: size }, (_, rank) => (sum += 1 / (rank + 1)));
  const items = limits.map((_, n) => [rng.next(), n]).sort((a, b) => a[0] - b[0]);
  return () => {
    const point = rng.next() * sum;
    return items[limits.findIndex((limit) => limit >= point)][1];
  };
}

const HOT = 6;

/** Each makes a function that gives the next item out of `size`. */
const PATTERNS = {
  loop:
    (_, size, at = 0) =>
    () =>
      at++ % size,
  zipf,
  'scan and hot set':
    (rng, size, at = 0) =>
    () =>
      rng.chance(0.5) ? rng.below(HOT) : HOT + (at++ % (size - HOT)),
  random: (rng, size) => () => rng.below(size),
};

export const PATTERN_NAMES = Object.keys(PATTERNS);

/** Writes `size` blocks, then uses them in a pattern until there are `length` commands. One use in ten is a write. */
export function generateTrace(pattern, { size, seed, length = 10_000 }) {
  const rng = random(seed);
  const next = PATTERNS[pattern](rng, size);
  const line = (_, n) => (n < size ? `W:${place(n)}` : `${rng.chance(0.1) ? 'W' : 'R'}:${place(next())}`);
  return Array.from({ length }, line).join('\n');
}
