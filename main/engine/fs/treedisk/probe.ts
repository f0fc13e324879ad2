import type { Source } from '../../core/source';
import type { ProbeResult } from '../api/driver';
import type { FormatOptions } from '../api/options';
import { detect } from './detect';

export function probe(source: Source, options?: FormatOptions): ProbeResult {
  const found = detect(source, options?.format === 'treedisk');
  if (typeof found === 'string') return { found: false, reason: found };
  // The size is not on disk, and only reading the whole free list would tell it.
  return { found: true, variant: 'treedisk', label: '', size: found.layout.total * found.layout.blockSize };
}
