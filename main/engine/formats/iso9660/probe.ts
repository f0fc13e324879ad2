import type { Source } from '../../source/source';
import type { ProbeResult } from '../../volume/driver';
import { labelOf, readDescriptors } from './descriptors';

export function probe(source: Source): ProbeResult {
  const set = readDescriptors(source);
  if (typeof set === 'string') return { found: false, reason: set };
  return { found: true, variant: 'ISO 9660', label: labelOf(set), size: set.size };
}
