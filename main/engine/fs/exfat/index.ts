import { StrataError } from '../../core/errors';
import type { Driver } from '../api/driver';
import { readGeometry } from './boot';
import { probe } from './probe';
import { remnants } from './remnants';
import { rescue } from './rescue';
import { signatures } from './signatures';
import { ExfatVolume } from './volume';

export const exfat: Driver = {
  format: 'exfat',
  signatures,
  rescue,
  remnants,
  probe,
  mount(source, options) {
    const geometry = readGeometry(source);
    if (typeof geometry === 'string') throw new StrataError(`not an exFAT volume: ${geometry}`);
    const volume = new ExfatVolume(source, geometry, options);
    volume.refuseUnknown();
    volume.checkBootRegions();
    volume.noteState();
    return volume;
  },
};
