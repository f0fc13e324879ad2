/* What the search needs to know of a file type. It sees a file as a row of parts: chunks, members, objects or frames. */

import type { Layout } from './layout';

/** How far to look for the next fragment, in bytes from where the current one would go on. It may be negative. */
export interface Reach {
  from: number;
  to: number;
}

/** A range of the file, and the CRC-32 that it must have. */
export interface ChecksummedRange {
  from: number;
  to: number;
  crc: number;
}

/** A place where the end of a broken part seems to lie. */
export interface Ending {
  /** The shift of the fragment that holds it. */
  shift: number;
  /** The part's joins lie before this offset of the file. */
  end: number;
  /** The part's first join lies at or before this offset, if the content shows where it goes wrong. */
  brokenBy?: number;
  /** A checksum of the bytes as they are stored, from which the joins can be computed. */
  checksum?: ChecksummedRange;
  /**
   * Among how many layouts the part's checks can tell the right one. Two joins in one part make many layouts, so they
   * are looked for only where no more than this many are possible.
   */
  maxLayouts: number;
}

export interface PartFormat {
  /** A join less than this far into the part at `at` may make its header unreadable. */
  headerLength(file: Layout, at: number): number;
  /** Where the part at `at` ends, if it is sound in this layout. */
  verify(file: Layout, at: number): number | undefined;
  /** The places within reach where the part at `at`, which is not sound, may end. */
  endings(file: Layout, at: number, reach: Reach): Iterable<Ending>;
  /** Whether the last join is in doubt, although no other join makes the part sound. */
  doubtsJoin?(file: Layout, at: number, end: number): boolean;
  /** Takes note of a sound part, and says whether it is the file's last. */
  accept(file: Layout, at: number, end: number): boolean;
}

/** The shifts within reach that put the file's offset `at` inside the search space, nearest first. */
export function* shiftsWithin({ space, shift }: Layout, at: number, reach: Reach): Generator<number> {
  const here = at + shift;
  const [from, to] = space.clip(here + reach.from, here + reach.to);
  const [first, last] = [space.boundaryFrom(from - here), space.boundaryFrom(to - here) - space.blockSize];
  for (let step = 0; step <= last - first; step += space.blockSize) {
    const distance = reach.from < 0 ? last - step : first + step;
    if (distance !== 0) yield shift + distance;
  }
}
