import { StrataError } from '../../core/errors';
import type { Driver } from '../api/driver';
import { readGeometry } from './boot';
import { remnants } from './former';
import { probe } from './probe';
import { rescue } from './rescue';
import { signatures } from './signatures';
import { NtfsVolume } from './volume';

export const ntfs: Driver = {
  format: 'ntfs',
  signatures,
  rescue,
  remnants,
  probe,
  mount(source, { report }) {
    const geometry = readGeometry(source);
    if (typeof geometry === 'string') throw new StrataError(`not an NTFS volume: ${geometry}`);
    return new NtfsVolume({ source, geometry, report });
  },
};
