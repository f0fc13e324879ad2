import type { Driver } from '../../volume/driver';
import { Census } from './census';
import { problemsOf } from './check';
import { detect, looksLikeSuperblock, requireReading } from './detect';
import { TreediskVolume } from './volume';
import { writing } from './writing';

export const treedisk: Driver = {
  format: 'treedisk',
  signatures: [],
  mayStart: looksLikeSuperblock,

  probe(source, options) {
    const found = detect(source, options?.format === 'treedisk');
    if (typeof found === 'string') return { found: false, reason: found };
    // The size is not on disk, and only reading the whole free list would tell it.
    return { found: true, variant: 'treedisk', label: '', size: found.layout.total * found.layout.blockSize };
  },

  mount: (source, options) => new TreediskVolume(requireReading(source), options),

  check(source, { report, progress }) {
    const census = new Census(requireReading(source).layout, undefined, progress);
    for (const problem of problemsOf(census)) report(problem);
  },

  writing,
};
