import type { Source } from '../../core/source';
import type { ProbeResult } from '../api/driver';
import { blockCount, readHeader } from './header';
import { BLOCK } from './records';

export function probe(source: Source): ProbeResult {
  const header = readHeader(source);
  if (typeof header === 'string') return { found: false, reason: header };
  return { found: true, variant: 'MT', label: '', size: blockCount(header, source) * BLOCK };
}
