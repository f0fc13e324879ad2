import type { Source } from '../../core/source';
import type { ProbeResult } from '../api/driver';
import { findSuperblock } from './superblock';

export function probe(source: Source): ProbeResult {
  const geometry = findSuperblock(source);
  if (typeof geometry === 'string') return { found: false, reason: geometry };
  return { found: true, variant: geometry.variant, label: geometry.sb.s_volume_name, size: geometry.size };
}
