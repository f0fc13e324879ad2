import type { Remnants } from '../../api/driver';
import { NtfsCollector } from './collector';
import type { NtfsPlan } from './plan';
import { FormerNtfsVolume } from './volume';

export const remnants: Remnants<NtfsPlan> = {
  collector: (context) => new NtfsCollector(context),
  mount: (source, plan) => new FormerNtfsVolume(source, plan),
};
