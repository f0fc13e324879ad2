/* Finds the content of files whose record is lost, by the type and size that an index entry still gives. */

import type { Column } from '../../../core/columns';
import { lastAtOrBefore } from '../../../core/ranges';
import type { SweepContext } from '../../api/former';
import { holdsFile, TEXT, type ContentType } from './content-types';
import type { Sightings } from './sightings';

export interface WantedFile {
  record: number;
  type: ContentType;
  size: number;
}

/** How many pairs of a start and a size are tested for one type. Every start gets at least a few. */
const MAX_TESTS = 200_000;
const MIN_TESTS_PER_START = 4;

function startsIn(column: Column | undefined, isCandidate: (offset: number) => boolean): number[] {
  return Array.from({ length: column?.length ?? 0 }, (_, index) => column!.at(index)).filter(isCandidate);
}

/** For each of the sizes, the starts at which a file of this type has that size. */
function matchSizes(
  context: SweepContext,
  type: ContentType,
  starts: number[],
  sizes: number[],
): Map<number, number[]> {
  const matches = new Map<number, number[]>();
  const tests = Math.max(MIN_TESTS_PER_START, Math.floor(MAX_TESTS / starts.length));
  starts.forEach((start, index) => {
    context.tick();
    // A file in one piece mostly ends before the next one starts, and often just before. It may hold what looks like a
    // start, though, so larger sizes are tried after the smaller ones.
    const room = (starts[index + 1] ?? Infinity) - start;
    const fitting = lastAtOrBefore(sizes.length, (at) => sizes[at]!, room) + 1;
    const smaller = sizes.slice(Math.max(0, fitting - tests), fitting).reverse();
    const larger = sizes.slice(fitting, fitting + (type === TEXT ? 1 : tests - smaller.length));
    const size = [...smaller, ...larger].find((each) => holdsFile(context.source, type, start, each));
    if (size === undefined) return;
    if (!matches.has(size)) matches.set(size, []);
    matches.get(size)!.push(start);
  });
  return matches;
}

/**
 * Pairs record numbers with device offsets. A pair is made only if no other name and no other content has the same type
 * and size, since a file must never be saved under another's name.
 */
export function joinContent(
  context: SweepContext,
  { fileStarts }: Sightings,
  wanted: readonly WantedFile[],
  isCandidate: (offset: number) => boolean,
): [record: number, offset: number][] {
  return [...new Set(wanted.map(({ type }) => type))].flatMap((type) => {
    const recordOfSize = new Map<number, number | undefined>();
    for (const file of wanted) {
      if (file.type === type) recordOfSize.set(file.size, recordOfSize.has(file.size) ? undefined : file.record);
    }
    const sizes = [...recordOfSize.keys()].sort((a, b) => a - b);
    const matches = matchSizes(context, type, startsIn(fileStarts.get(type), isCandidate), sizes);
    return [...matches].flatMap(([size, starts]): [number, number][] => {
      const record = recordOfSize.get(size);
      return record !== undefined && starts.length === 1 ? [[record, starts[0]!]] : [];
    });
  });
}
