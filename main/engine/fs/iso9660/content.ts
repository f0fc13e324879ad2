import type { ByteRange } from '../../../../shared/model';
import { DamageError } from '../../core/errors';
import type { Source } from '../../core/source';
import type { Extent } from '../api/extent';
import type { DirectoryRecord } from './records';

export type DataExtent = Extent & { kind: 'data' };

/** Yields the ranges of one record's data: a single run, or interleaved file units with gaps between them. */
export function* runsOf(record: DirectoryRecord, blockSize: number): Generator<ByteRange> {
  const { extent, ext_attr_length: attributes, size, file_unit_size: unit, interleave_gap: gap } = record;
  if (size === 0) return;
  if (unit === 0) return yield { offset: (extent + attributes) * blockSize, length: size };
  // An extended attribute record takes a file unit of its own, and is followed by a gap like any other.
  let block = extent + Math.ceil(attributes / unit) * (unit + gap);
  for (let done = 0; done < size; done += unit * blockSize, block += unit + gap) {
    yield { offset: block * blockSize, length: Math.min(unit * blockSize, size - done) };
  }
}

/** Turns runs into consecutive extents, and throws at the first one that the image does not fully hold. */
export function* dataExtents(source: Source, runs: Iterable<ByteRange>): Generator<DataExtent> {
  let start = 0;
  for (const { offset, length } of runs) {
    const there = Math.min(length, source.size - offset);
    if (there > 0) yield { kind: 'data', start, length: there, offset };
    if (there < length) throw new DamageError('its data lies past the end of the volume or image');
    start += length;
  }
}
