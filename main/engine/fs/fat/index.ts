import type { Driver } from '../api/driver';
import { requireGeometry } from './boot';
import { check } from './check';
import { probe } from './probe';
import { remnants } from './remnants';
import { rescue } from './rescue';
import { signatures } from './signatures';
import { FatVolume } from './volume';
import { writing } from './write';

export const fat: Driver = {
  format: 'fat',
  signatures,
  rescue,
  remnants,
  probe,
  mount(source, options) {
    const volume = new FatVolume(source, requireGeometry(source), options);
    volume.noteState();
    return volume;
  },
  check,
  writing,
};
