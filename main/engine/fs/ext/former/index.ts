import type { Remnants } from '../../api/driver';
import { locateVolumes } from './locate';
import { planOf, type ExtPlan } from './plan';
import { Remains } from './remains';
import { SweptRecords } from './sweep';
import { mountFormer } from './volume';

/** Rebuilds ext volumes that were formatted over or partly overwritten. */
export const remnants: Remnants<ExtPlan> = {
  collector(context) {
    const swept = new SweptRecords();
    return {
      visit: (bytes, length, offset) => swept.visit(bytes, length, offset),
      finish() {
        if (swept.inodeRanges.length === 0) return [];
        const remains = new Remains(context, swept);
        return locateVolumes(remains).flatMap((volume) => planOf(remains, volume) ?? []);
      },
    };
  },
  mount: mountFormer,
};
