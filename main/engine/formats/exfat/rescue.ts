import type { Rescue } from '../../volume/rescue';
import { hasTable, parseRegion, REGION } from './boot';

/** The probe finds the backup boot region by itself. */
export const rescue: Rescue = {
  startsOf(disk, { offset }) {
    const geometry = parseRegion(disk, offset);
    if (typeof geometry === 'string') return [];
    const starts = [offset, offset - REGION.length * geometry.sectorSize];
    return starts.filter((start) => start >= 0 && hasTable(disk, geometry, start));
  },
};
