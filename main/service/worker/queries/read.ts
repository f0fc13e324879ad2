import type { ReadResult } from '../../../../shared/answers';
import type { ByteRange } from '../../../../shared/model';
import { DamageError } from '../../../engine/core/errors';
import { endOf } from '../../../engine/core/ranges';
import type { DiskImage } from '../../../engine/graph/disk-image';
import { partsOf, type PlacedSource } from '../sources';

const SECTOR = 512;
/**
 * A failing drive can take seconds over each bad read. After this many failures, failed ranges are no longer bisected.
 */
const MAX_FAILURES = 64;

/** Returns the parts of a source's range that have staged changes. A change to compressed data marks its whole unit. */
export function stagedIn(disk: DiskImage, placed: PlacedSource, range: ByteRange): ByteRange[] {
  if (!disk.staged || placed.device !== undefined) return [];
  return [...partsOf(placed, range)].flatMap(({ offset, length, extent }) => {
    if (extent.kind === 'hole' || extent.kind === 'unreadable') return [];
    if (extent.kind === 'compressed') {
      return disk.stagedRanges({ offset: extent.offset, length: extent.storedLength }).length > 0
        ? [{ offset, length }]
        : [];
    }
    const shift = extent.offset - extent.start;
    return disk
      .stagedRanges({ offset: offset + shift, length })
      .map((part) => ({ ...part, offset: part.offset - shift }));
  });
}

/**
 * Reads all that can be read of a range, and lists the unreadable parts. `diskSize` is where a truncated image ends.
 */
export function readRange(placed: PlacedSource, range: ByteRange, diskSize: number): ReadResult {
  const bytes = new Uint8Array(Math.max(0, Math.min(range.length, placed.source.size - range.offset)));
  const unreadable: ReadResult['unreadable'] = [];
  let failures = 0;

  const lose = (offset: number, length: number, reason: string): void => {
    const last = unreadable.at(-1);
    if (last && endOf(last) === offset) last.length += length;
    else if (length > 0) unreadable.push({ offset, length, reason });
  };
  const read = (offset: number, length: number): void => {
    const target = bytes.subarray(offset - range.offset, offset - range.offset + length);
    try {
      placed.source.readInto(offset, target);
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      target.fill(0);
      const middle = Math.round((offset + length / 2) / SECTOR) * SECTOR;
      if (middle <= offset || middle >= offset + length || ++failures > MAX_FAILURES) {
        return lose(offset, length, error.message);
      }
      read(offset, middle - offset);
      read(middle, offset + length - middle);
    }
  };

  for (const { offset, length, extent } of partsOf(placed, range)) {
    if (extent.kind === 'unreadable') {
      lose(offset, length, extent.reason);
      continue;
    }
    const left = extent.kind === 'data' ? diskSize - (extent.offset + offset - extent.start) : length;
    const present = Math.max(0, Math.min(length, left));
    if (present > 0) read(offset, present);
    lose(offset + present, length - present, 'it lies past the end of the image');
  }
  return { bytes, unreadable };
}
