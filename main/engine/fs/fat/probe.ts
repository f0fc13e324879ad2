import { quiet } from '../../core/quietly';
import type { Source } from '../../core/source';
import type { ProbeResult } from '../api/driver';
import type { FormatOptions } from '../api/options';
import { readGeometry } from './boot';
import { FatVolume } from './volume';

export function probe(source: Source, options?: FormatOptions): ProbeResult {
  const geometry = readGeometry(source);
  if (typeof geometry === 'string') return { found: false, reason: geometry };
  const label = new FatVolume(source, geometry, { codepage: options?.codepage, report: quiet }).label();
  return { found: true, variant: geometry.variant, label, size: geometry.size, bySpare: geometry.bootOffset > 0 };
}
