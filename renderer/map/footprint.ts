import type { ByteRange } from '../../shared/model';
import { MAX_PAGE } from '../../shared/limits';
import type { FileRef } from '../../shared/requests';
import { query } from '../state/api';
import type { Selection } from '../state/session.svelte';
import { merged } from '../ui/ranges';
import { spreadOf } from './found';

const MAX_EXTENTS = 64 * MAX_PAGE;

/** Where a selection lies on the disk. */
export interface Footprint {
  ranges: ByteRange[];
  /** A file has more extents than these. */
  cut: boolean;
}

async function ofFile(file: FileRef, wanted: () => boolean): Promise<Footprint> {
  const ranges: ByteRange[] = [];
  let total = 1;
  for (let start = 0; start < Math.min(total, MAX_EXTENTS) && wanted(); start += MAX_PAGE) {
    const page = await query('fileExtents', { file, start, count: MAX_PAGE });
    total = page.total;
    for (const { stored } of page.rows) if (stored) ranges.push(stored);
  }
  return { ranges: merged(ranges), cut: total > MAX_EXTENTS };
}

export async function footprintOf({ file, range, found }: Selection, wanted: () => boolean): Promise<Footprint> {
  if (file) return ofFile(file, wanted);
  const stored = found ? spreadOf([found]) : [];
  if (stored.length > 0) return { ranges: stored, cut: false };
  return { ranges: range ? [{ offset: range.offset, length: Math.max(1, range.length) }] : [], cut: false };
}
