import type { Source } from '../../core/source';
import type { ProbeResult } from '../api/driver';
import { labelOf, readDescriptors } from './descriptors';
import { findSessions } from './sessions';

export function probe(source: Source): ProbeResult {
  const set = readDescriptors(source);
  if (typeof set === 'string') return { found: false, reason: set };
  const { last, ignored } = findSessions(source, set);
  // A session that is not shown still counts in the volume's size, so that a mount can report that session.
  const { size } = (ignored ?? last).set;
  return { found: true, variant: 'ISO 9660', label: labelOf(last.set), size };
}
