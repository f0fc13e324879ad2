import { attempt } from '../../core/errors';
import { quiet } from '../../core/quietly';
import type { Source } from '../../core/source';
import type { ProbeResult } from '../api/driver';
import { readGeometry, volumeSize } from './boot';
import { Mft } from './mft';
import { identify } from './state';

export function probe(source: Source): ProbeResult {
  const geometry = readGeometry(source);
  if (typeof geometry === 'string') return { found: false, reason: geometry };
  let reason = '';
  const open = (): Mft => new Mft({ source, geometry, report: quiet });
  // A backup boot sector is the same bytes as a volume's start, but has no MFT after it.
  const mft = attempt(({ what }) => (reason = what), 'MFT', open);
  if (!mft) return { found: false, reason: `an NTFS boot sector, but ${reason}` };
  return {
    found: true,
    variant: 'NTFS',
    label: identify(mft)?.label ?? '',
    size: volumeSize(source, geometry),
    bySpare: geometry.bootOffset > 0,
  };
}
