import type { Driver } from '../api/driver';
import { remnants } from './former';
import { mount } from './volume';
import { probe } from './probe';
import { rescue } from './rescue';
import { signatures } from './signatures';

/** ext2, ext3 and ext4, read-only. */
export const ext: Driver = {
  format: 'ext',
  probe,
  mount,
  signatures,
  rescue,
  remnants,
};
