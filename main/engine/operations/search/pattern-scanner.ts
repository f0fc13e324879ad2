import type { ChunkScanner } from '../../io/chunks';
import { probeFinder, type Probe } from '../scan/kernel/find';
import { matcherFor } from './matcher';
import { lengthOf, type Pattern } from './pattern';

/** The most common bytes on disks, followed by the most common in text. */
const FILLS = [0, 0xff, 0x20];
const COMMON = Buffer.from('etaoinsr\n');

/** For each byte of the pattern, the bits that all its spellings share. */
function probesOf(pattern: Pattern): Probe[] {
  const probes: Probe[] = [];
  for (const spellings of pattern) {
    spellings[0]!.forEach((byte, index) => {
      const mask = spellings.reduce((same, spelling) => same & ~(spelling[index]! ^ byte), 0xff);
      probes.push({ at: probes.length, mask, value: byte & mask });
    });
  }
  return probes;
}

/** Chooses the three probes that are least likely to match together by chance. */
function choose(probes: readonly Probe[]): Probe[] {
  const chosen: Probe[] = [];
  const worth = ({ mask, value }: Probe): number => {
    const passes = (byte: number): boolean => (byte & mask) === value;
    const bits = mask.toString(2).replaceAll('0', '').length;
    const repeats = chosen.some((other) => other.value === value);
    return bits / (FILLS.some(passes) ? 4 : COMMON.some(passes) ? 1.5 : 1) / (repeats ? 2 : 1);
  };
  while (chosen.length < Math.min(3, probes.length)) {
    const left = probes.filter((probe) => !chosen.includes(probe));
    chosen.push(left.reduce((best, probe) => (worth(probe) > worth(best) ? probe : best)));
  }
  return chosen;
}

/** Returns a test of whether the pattern matches at an offset. The whole pattern must fit there. */
function checkerFor(pattern: Pattern, probes: readonly Probe[]): (bytes: Buffer, start: number) => boolean {
  const masks = Uint8Array.from(probes, ({ mask }) => mask);
  const values = Uint8Array.from(probes, ({ value }) => value);
  // For most characters, comparing the shared bits is exact. The others, such as a Greek letter in either case, are
  // compared with each spelling.
  const spelled: { at: number; spellings: Buffer[] }[] = [];
  let at = 0;
  for (const spellings of pattern) {
    const own = masks.subarray(at, at + spellings[0]!.length);
    const freeBits = own.reduce((sum, mask) => sum + (mask ^ 0xff).toString(2).replaceAll('0', '').length, 0);
    if (2 ** freeBits !== spellings.length) spelled.push({ at, spellings });
    at += own.length;
  }
  return (bytes, start) => {
    for (let index = 0; index < masks.length; index++) {
      if ((bytes[start + index]! & masks[index]!) !== values[index]) return false;
    }
    return spelled.every(({ at, spellings }) =>
      spellings.some((spelling) => spelling.every((byte, index) => bytes[start + at + index] === byte)),
    );
  };
}

/** Gives the offset of each match. With its lookahead, every match that fits a chunk starts in the chunk's own part. */
export function scannerFor(pattern: Pattern): ChunkScanner<number> {
  const lookahead = lengthOf(pattern) - 1;
  const probes = probesOf(pattern);
  const finder = probeFinder(choose(probes));
  if (!finder) {
    const matcher = matcherFor(pattern);
    return { lookahead, scan: ({ offset, bytes }) => Array.from(matcher(bytes), (start) => offset + start) };
  }
  const matches = checkerFor(pattern, probes);
  return {
    lookahead,
    buffer: finder.buffer,
    scan({ offset, bytes }) {
      const found: number[] = [];
      for (const start of finder.places(bytes, bytes.length - lookahead)) {
        if (matches(bytes, start)) found.push(offset + start);
      }
      return found;
    },
  };
}
