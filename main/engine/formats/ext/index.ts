import type { Driver } from '../../volume/driver';
import { mount } from './mount';
import { rescue } from './rescue';
import { signatures } from './signatures';
import { findSuperblock } from './superblock';

/** ext2, ext3 and ext4, read-only. */
export const ext: Driver = {
  format: 'ext',
  probe(source) {
    const geometry = findSuperblock(source);
    if (typeof geometry === 'string') return { found: false, reason: geometry };
    return { found: true, variant: geometry.variant, label: geometry.sb.s_volume_name, size: geometry.size };
  },
  mount: (source, { report }) => mount(source, report),
  signatures,
  rescue,
};
