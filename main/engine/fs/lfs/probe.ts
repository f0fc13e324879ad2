import type { Source } from '../../core/source';
import type { ProbeResult } from '../api/driver';
import { SEGMENT } from './layout';
import { findSuperblock } from './superblock';

export function probe(source: Source): ProbeResult {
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
}
