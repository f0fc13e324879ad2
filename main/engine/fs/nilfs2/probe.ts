import type { Source } from '../../core/source';
import type { ProbeResult } from '../api/driver';
import { namedHead } from './recovery';
import { readCopies, validCopies } from './superblock';

export function probe(source: Source): ProbeResult {
  const copies = readCopies(source);
  const [newest] = validCopies(copies);
  const primary = copies[0].sb;
  // A spare superblock can survive reformatting, so on its own it counts only if the log that it names is there too.
  if (typeof primary === 'string' && !(newest && namedHead(source, newest))) return { found: false, reason: primary };
  return {
    found: true,
    variant: 'NILFS2',
    label: newest!.sb.s_volume_name,
    size: newest!.sb.s_dev_size,
    bySpare: typeof primary === 'string',
  };
}
