import { locationOf } from '../../shared/devices';
import { MAX_PAGE } from '../../shared/limits';
import type { ByteRange } from '../../shared/model';
import type { FileRef, SourceRef } from '../../shared/requests';
import { query } from '../state/api';
import type { Selection } from '../state/session.svelte';
import { merged } from '../ui/ranges';
import { mergedRangesOf } from './found';

const MAX_EXTENTS = 64 * MAX_PAGE;

/** Where a selection lies on the device that the map shows. */
export interface Footprint {
  ranges: ByteRange[];
  /** The start of the selected bytes. */
  start?: ByteRange;
  /** True if the file has more extents than are listed here. */
  cut: boolean;
}

async function ofFile(file: FileRef, device: string | undefined, wanted: () => boolean): Promise<Footprint> {
  const ranges: ByteRange[] = [];
  let total = 1;
  for (let start = 0; start < Math.min(total, MAX_EXTENTS) && wanted(); start += MAX_PAGE) {
    const page = await query('fileExtents', { file, start, count: MAX_PAGE });
    total = page.total;
    for (const { stored } of page.rows) if (stored && stored.device === device) ranges.push(stored);
  }
  return { ranges: merged(ranges), cut: total > MAX_EXTENTS };
}

/**
 * Locates a selection on the map's device. A range on another device is mapped through the layers by its first byte.
 */
export async function footprintOf(
  { file, range, found }: Selection,
  source: Extract<SourceRef, { kind: 'disk' }>,
  wanted: () => boolean,
): Promise<Footprint> {
  const { device } = source;
  const start =
    range &&
    (range.device === device ? range : ((await query('fromDisk', { source, range: locationOf(range) })) ?? undefined));
  if (file) return { ...(await ofFile(file, device, wanted)), start };
  const stored = found && found.device === device ? mergedRangesOf([found]) : [];
  if (stored.length > 0) return { ranges: stored, start, cut: false };
  return { ranges: start ? [{ offset: start.offset, length: Math.max(1, start.length) }] : [], start, cut: false };
}
