import { attempt, StrataError } from '../../errors';
import type { Driver } from '../../volume/driver';
import { readGeometry, volumeSize } from './boot';
import { Mft } from './mft';
import { rescue } from './rescue';
import { signatures } from './signatures';
import { identify } from './state';
import { NtfsVolume } from './volume';

export const ntfs: Driver = {
  format: 'ntfs',
  signatures,
  rescue,

  probe(source) {
    const geometry = readGeometry(source);
    if (typeof geometry === 'string') return { found: false, reason: geometry };
    let reason = '';
    const open = (): Mft => new Mft({ source, geometry, report: () => undefined });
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
  },

  mount(source, { report }) {
    const geometry = readGeometry(source);
    if (typeof geometry === 'string') throw new StrataError(`not an NTFS volume: ${geometry}`);
    return new NtfsVolume({ source, geometry, report });
  },
};
