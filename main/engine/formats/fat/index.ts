import { StrataError } from '../../errors';
import type { Driver } from '../../volume/driver';
import { readGeometry } from './boot';
import { signatures } from './signatures';
import { FatVolume } from './volume';

export const fat: Driver = {
  format: 'fat',
  signatures,

  probe(source, options) {
    const geometry = readGeometry(source);
    if (typeof geometry === 'string') return { found: false, reason: geometry };
    const label = new FatVolume(source, geometry, { codepage: options?.codepage, report: () => undefined }).label();
    return { found: true, variant: geometry.variant, label, size: geometry.size };
  },

  mount(source, options) {
    const geometry = readGeometry(source);
    if (typeof geometry === 'string') throw new StrataError(`not a FAT volume: ${geometry}`);
    return new FatVolume(source, geometry, options);
  },
};
