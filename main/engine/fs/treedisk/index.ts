import type { Driver } from '../api/driver';
import { Census } from './block-accounting';
import { problemsOf } from './check';
import { looksLikeSuperblock, requireReading } from './detect';
import { probe } from './probe';
import { TreediskVolume } from './volume';
import { writing } from './write';

export const treedisk: Driver = {
  format: 'treedisk',
  signatures: [],
  mayStart: (bytes, at) => looksLikeSuperblock(bytes, at, at + 512),
  probe,
  mount: (source, options) => new TreediskVolume(requireReading(source), options),

  check(source, { report, progress }) {
    const census = new Census(requireReading(source).layout, undefined, progress);
    for (const problem of problemsOf(census)) report(problem);
  },

  writing,
};
