import type { Source } from '../../core/source';
import type { ProbeResult } from '../api/driver';
import type { FormatOptions } from '../api/options';
import { findHeader } from './superblock';

export function probe(source: Source, options?: FormatOptions): ProbeResult {
  const header = findHeader(source, options?.format === 'fcfs' ? 'search' : 'glance');
  if (!header) return { found: false, reason: 'there is no FCFS superblock, backup or onode' };
  const { geometry, label } = header;
  return {
    found: true,
    variant: 'FCFS',
    label,
    size: geometry.blocks * geometry.blockSize,
    bySpare: (header.block ?? Infinity) > 1,
  };
}
