import type { Driver } from '../api/driver';
import { openVolume } from './mount';
import { probe } from './probe';
import { rescue } from './rescue';
import { signatures } from './signatures';
import { liveVolume } from './volume';

/** The Flash-Friendly File System. */
export const f2fs: Driver = {
  format: 'f2fs',
  probe,
  mount: (source, { report, verify }) => liveVolume(openVolume(source, report, verify)),
  signatures,
  rescue,
};
