import { readAvailable } from '../../core/source';
import { volumeStarts } from '../../layers/partition/dos-boot';
import type { Rescue } from '../api/rescue';
import { hasTable, parseBoot, reservedSector } from './boot';
import { BootSector32 } from './records';

/** The probe finds FAT32's backup boot sector by itself. */
export const rescue: Rescue = {
  types: ['fat-boot-sector'],
  startsOf(disk, { offset }) {
    const geometry = parseBoot(readAvailable(disk, offset, BootSector32.size));
    if (typeof geometry === 'string') return [];
    const distance = reservedSector(geometry, geometry.boot32?.BPB_BkBootSec) ?? 0;
    return volumeStarts(offset, distance, (start) => hasTable(disk, geometry, start));
  },
};
