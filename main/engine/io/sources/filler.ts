/* Sectors that a drive could not read when it was imaged, and for which the image holds filler. */

import type { ByteRange } from '../../../../shared/model';
import { DamageError } from '../../core/errors';
import { endOf, lastAtOrBefore } from '../../core/ranges';
import type { Source } from '../../core/source';

/**
 * Thrown after the read's target has been filled with the filler, so that a caller such as `hash` can still use those
 * bytes.
 */
export class FillerError extends DamageError {
  constructor(offset: number) {
    super('the drive could not read these sectors when it was acquired, so the image holds filler', undefined, offset);
  }
}

function merged(ranges: readonly ByteRange[]): ByteRange[] {
  const result: ByteRange[] = [];
  for (const range of ranges.filter(({ length }) => length > 0).sort((a, b) => a.offset - b.offset)) {
    const last = result.at(-1);
    if (last && range.offset <= endOf(last)) last.length = Math.max(last.length, endOf(range) - last.offset);
    else result.push({ ...range });
  }
  return result;
}

/** `source`, except that a read which touches one of the `ranges` throws FillerError. */
export function refusingFiller(source: Source, ranges: readonly ByteRange[]): Source {
  const filler = merged(ranges);
  if (filler.length === 0) return source;
  const startOf = (index: number): number => filler[index]!.offset;
  return {
    size: source.size,
    readInto(offset: number, target: Uint8Array): void {
      source.readInto(offset, target);
      if (target.length === 0) return;
      const before = lastAtOrBefore(filler.length, startOf, offset);
      if (before >= 0 && endOf(filler[before]!) > offset) throw new FillerError(offset);
      const next = filler[before + 1];
      if (next && next.offset < offset + target.length) throw new FillerError(next.offset);
    },
  };
}
