import type { Driver } from '../../volume/driver';
import { openVolume } from './mount';
import { rescue } from './rescue';
import { findSuperblock } from './superblock';
import { signatures } from './view/signatures';
import { liveVolume } from './view/volume';

/** The Flash-Friendly File System. */
export const f2fs: Driver = {
  format: 'f2fs',
  probe(source) {
    const { sb, faults } = findSuperblock(source);
    if (!sb) return { found: false, reason: `no sound F2FS superblock: ${faults[0]}` };
    return {
      found: true,
      variant: 'F2FS',
      label: sb.volume_name,
      size: sb.block_count * 2 ** sb.log_blocksize,
      bySpare: faults[0] !== undefined,
    };
  },
  mount: (source, { report }) => liveVolume(openVolume(source, report)),
  signatures,
  rescue,
};
