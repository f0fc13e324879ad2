import { StrataError } from '../../errors';
import type { Driver } from '../../volume/driver';
import { readGeometry } from './boot';
import { rescue } from './rescue';
import { signatures } from './signatures';
import { ExfatVolume } from './volume';

export const exfat: Driver = {
  format: 'exfat',
  signatures,
  rescue,

  probe(source) {
    const geometry = readGeometry(source);
    if (typeof geometry === 'string') return { found: false, reason: geometry };
    const { label } = new ExfatVolume(source, geometry, { report: () => undefined }).system;
    return { found: true, variant: 'exFAT', label, size: geometry.size, bySpare: geometry.bootOffset > 0 };
  },

  mount(source, options) {
    const geometry = readGeometry(source);
    if (typeof geometry === 'string') throw new StrataError(`not an exFAT volume: ${geometry}`);
    const volume = new ExfatVolume(source, geometry, options);
    volume.checkBootRegions();
    return volume;
  },
};
