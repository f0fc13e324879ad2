import { quiet } from '../../core/quietly';
import type { Source } from '../../core/source';
import type { ProbeResult } from '../api/driver';
import { readGeometry } from './boot';
import { ExfatVolume } from './volume';

export function probe(source: Source): ProbeResult {
  const geometry = readGeometry(source);
  if (typeof geometry === 'string') return { found: false, reason: geometry };
  const { label } = new ExfatVolume(source, geometry, { report: quiet }).system;
  return { found: true, variant: 'exFAT', label, size: geometry.size, bySpare: geometry.bootOffset > 0 };
}
