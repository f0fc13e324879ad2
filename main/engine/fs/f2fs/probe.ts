import type { Source } from '../../core/source';
import type { ProbeResult } from '../api/driver';
import { findSuperblock } from './superblock';

export function probe(source: Source): ProbeResult {
  const { sb, faults } = findSuperblock(source);
  if (!sb) return { found: false, reason: `no sound F2FS superblock: ${faults[0]}` };
  return {
    found: true,
    variant: 'F2FS',
    label: sb.volume_name,
    size: sb.block_count * 2 ** sb.log_blocksize,
    bySpare: faults[0] !== undefined,
  };
}
