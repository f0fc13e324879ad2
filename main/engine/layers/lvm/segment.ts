/* What the readers of each segment type have in common. */

import type { Source } from '../../core/source';
import type { ConfigSection } from './config';
import type { Layout, LayoutArea } from './layout';

export interface Segment {
  volume: ConfigSection;
  segment: ConfigSection;
  size: number;
}

/** The rest of the volume group. Its methods throw a DamageError for a name that the group does not have. */
export interface SegmentContext {
  readonly degradations: Set<string>;
  volume(name: string): ConfigSection;
  sizeOf(name: string): number;
  layoutOf(name: string): Layout;
  sourceOf(name: string): Source;
  /** `length` bytes of a physical or logical volume, from one of its extents on. */
  area(name: string, extent: number, length: number): LayoutArea;
  /** Whether a layout uses a disk that is here, but that LVM has marked as missing, so that it may have missed writes. */
  wasAbsent(layout: Layout): boolean;
}

/** LVM allows 128 stripes, and 64 images in a RAID array. */
export const MAX_AREAS = 128;

/** The areas of a list such as `["pv0", 0, "pv1", 12]`, each of which holds `length` bytes. */
export function listedAreas(
  segment: ConfigSection,
  key: string,
  count: number,
  length: number,
  context: SegmentContext,
): LayoutArea[] {
  const list = segment.list(key);
  if (count < 1 || count > MAX_AREAS || list.length !== count * 2) throw segment.invalid(key);
  return Array.from({ length: count }, (_, index) => {
    const [name, extent] = list.slice(index * 2, index * 2 + 2);
    if (typeof name !== 'string' || typeof extent !== 'number' || extent < 0) throw segment.invalid(key);
    return context.area(name, extent, length);
  });
}
