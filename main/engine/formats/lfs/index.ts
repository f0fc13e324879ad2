import { withDeletedInHistory } from '../../history/deleted';
import type { Driver } from '../../volume/driver';
import { check } from './check';
import { SEGMENT } from './layout';
import { rescue } from './rescue';
import { deadInodes } from './rescue/dead-inodes';
import { openState } from './state';
import { findSuperblock } from './superblock';
import { signatures } from './view/signatures';
import { liveVolume } from './view/volume';
import { writing } from './write/writing';

/** The log-structured file system. */
export const lfs: Driver = {
  format: 'lfs',
  probe(source) {
    const found = findSuperblock(source);
    if (typeof found === 'string') return { found: false, reason: found };
    const { s_volume_name, s_segment_count } = found.superblock;
    return {
      found: true,
      variant: 'LFS',
      label: s_volume_name,
      size: s_segment_count * SEGMENT,
      bySpare: typeof found.copies[0]!.found === 'string',
    };
  },
  mount: withDeletedInHistory((source, { report }) => liveVolume(openState(source, report), report), deadInodes),
  signatures,
  rescue,
  check,
  writing,
};
