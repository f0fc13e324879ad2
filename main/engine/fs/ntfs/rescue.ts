import { readBytes } from '../../core/source';
import { volumeStarts } from '../../layers/partition/dos-boot';
import type { Rescue } from '../api/rescue';
import { hasMft, parseBoot } from './boot';

export const rescue: Rescue = {
  types: ['ntfs-boot-sector'],

  startsOf(disk, { offset }) {
    const geometry = parseBoot(disk, offset);
    if (typeof geometry === 'string') return [];
    return volumeStarts(offset, geometry.backup.offset, (start) => hasMft(disk, geometry, start));
  },

  /** The backup boot sector is the volume's last sector, so without a partition table only a scan can find it. */
  rebuild(source, hits) {
    for (const { offset } of hits) {
      const geometry = parseBoot(source, offset);
      if (typeof geometry === 'string' || geometry.backup.offset !== offset) continue;
      const bytes = readBytes(source, offset, geometry.backup.length);
      return { from: 'the backup boot sector', patches: [{ offset: 0, bytes }] };
    }
    return undefined;
  },
};
