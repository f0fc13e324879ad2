import type { Driver } from '../api/driver';
import { TreediskBlockAccounting } from './block-accounting';
import { problemsOf } from './check';
import { looksLikeSuperblock, requireTreedisk } from './detect';
import { probe } from './probe';
import { TreediskVolume } from './volume';
import { writing } from './write';

export const treedisk: Driver = {
  format: 'treedisk',
  signatures: [],
  mayStart: (bytes, at) => looksLikeSuperblock(bytes, at, at + 512),
  probe,
  mount: (source, options) => new TreediskVolume(requireTreedisk(source), options),

  check(source, { report, progress }) {
    const accounting = new TreediskBlockAccounting(requireTreedisk(source).layout, undefined, progress);
    for (const problem of problemsOf(accounting)) report(problem);
  },

  writing,
};
