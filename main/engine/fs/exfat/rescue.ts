import { volumeStarts } from '../../layers/partition/dos-boot';
import type { Rescue } from '../api/rescue';
import { hasTable, parseRegion, REGION } from './boot';

/** The probe finds the backup boot region by itself. */
export const rescue: Rescue = {
  startsOf(disk, { offset }) {
    const geometry = parseRegion(disk, offset);
    if (typeof geometry === 'string') return [];
    return volumeStarts(offset, REGION.length * geometry.sectorSize, (start) => hasTable(disk, geometry, start));
  },
};
