import { SECTOR } from '../../dispatch';
import type { Reader } from '../../reader';
import { ContinuityDecoder } from './continuity';
import type { Coding } from './frame';

/** A unit does not fit the one above if its cost is this far above the mean of the row before. */
const MISFIT = 1;
/** The share of the units that must not fit after a seam, and that must fit before it. */
const MAJORITY = 0.75;
/** A seam this close to the side of the picture cannot be told from a horizontal edge. */
const MIN_PART = 2;

/**
 * After a splice, one row's worth of units does not fit what is above: the rest of that row, and the next row up to the
 * same column. An edge in the picture itself does not make such a step.
 */
function isSeamAt(decoder: ContinuityDecoder, unit: number): boolean {
  const { costs, perRow, units } = decoder;
  const rowStart = unit - (unit % perRow);
  const rowEnd = rowStart + perRow;
  if (unit < 2 * perRow || unit + perRow > units || Math.min(unit - rowStart, rowEnd - unit) < MIN_PART) return false;
  const limit = decoder.meanCost(unit - perRow, unit) + MISFIT;
  const misfits = (from: number, to: number): number =>
    costs.subarray(from, to).reduce((count, cost) => count + Number(cost > limit), 0) / (to - from);
  return (
    misfits(unit, rowEnd) >= MAJORITY &&
    misfits(rowEnd, unit + perRow) >= MAJORITY &&
    misfits(rowStart, unit) <= 1 - MAJORITY &&
    misfits(unit - perRow, rowStart) <= 1 - MAJORITY
  );
}

/** The offset of the first sector, in a scan that ends at `end`, whose part of the picture does not continue the rest. */
export function findSeam(reader: Reader, coding: Coding, end: number): number | undefined {
  const decoder = new ContinuityDecoder(coding);
  const sectors: { offset: number; unit: number }[] = [];
  let impossibleAt: number | undefined;
  let state = decoder.initial;
  for (let offset = coding.from; offset < end;) {
    const length = Math.min(SECTOR - (offset % SECTOR), end - offset);
    const next = decoder.feed(state, reader.sequential(offset, length).subarray(0, length));
    // The codes are known to be valid, so before the last sector only a level that no picture has can fail.
    if (!next) {
      if (offset + length < end) impossibleAt = offset;
      break;
    }
    state = next;
    offset += length;
    sectors.push({ offset, unit: state.unit });
  }
  return sectors.find(({ unit }) => isSeamAt(decoder, unit))?.offset ?? impossibleAt;
}
