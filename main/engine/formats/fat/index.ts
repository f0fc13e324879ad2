import type { Driver } from '../../volume/driver';
import { readGeometry, requireGeometry } from './boot';
import { check } from './check';
import { rescue } from './rescue';
import { signatures } from './signatures';
import { FatVolume } from './volume';
import { writing } from './write/writing';

export const fat: Driver = {
  format: 'fat',
  signatures,
  rescue,

  probe(source, options) {
    const geometry = readGeometry(source);
    if (typeof geometry === 'string') return { found: false, reason: geometry };
    const label = new FatVolume(source, geometry, { codepage: options?.codepage, report: () => undefined }).label();
    return { found: true, variant: geometry.variant, label, size: geometry.size, bySpare: geometry.bootOffset > 0 };
  },

  mount: (source, options) => new FatVolume(source, requireGeometry(source), options),
  check,
  writing,
};
