import { StrataError } from '../../errors';
import { readBytes } from '../../source/source';
import type { Driver } from '../../volume/driver';
import { readDescriptors } from './descriptors';
import { probe } from './probe';
import { FIRST_DESCRIPTOR, TYPE } from './records';
import { signatures } from './signatures';
import { IsoVolume } from './volume';

export const iso9660: Driver = {
  format: 'iso9660',
  signatures,
  rescue: {
    startsOf: (disk, { offset }) => (readBytes(disk, offset, 1)[0] === TYPE.primary ? [offset - FIRST_DESCRIPTOR] : []),
  },
  probe,
  mount(source, options) {
    const set = readDescriptors(source);
    if (typeof set === 'string') throw new StrataError(`not an ISO 9660 volume: ${set}`);
    return new IsoVolume(source, set, options);
  },
};
