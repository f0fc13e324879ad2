import { damage, type Report } from '../../../core/errors';
import { quiet, quietly } from '../../../core/quietly';
import type { Index } from '../catalog';
import type { Medium } from '../onode';
import { Sweep } from '../onode-scan';
import { compareBitmaps, survey } from './index';

/**
 * Reports the objects that the index omits, or gives an old revision of. Its entries have no checksum, but a wrong
 * one leaves blocks that the bitmaps mark as used and nothing holds. Only then is the volume searched for onodes.
 */
export function reportStaleEntries(medium: Medium, index: Index, report: Report): void {
  const surveyed = quietly(() => survey(medium, quiet));
  if (!surveyed) return;
  let agrees = true;
  quietly(() => compareBitmaps(medium, surveyed.bitmaps, () => (agrees = false)));
  if (agrees) return;
  for (const [number, { revision, useCount, blocks }] of new Sweep(medium, undefined, quiet).newest) {
    const listed = surveyed.chains.get(number)?.[0];
    const isOmitted = useCount > 0 && quietly(() => index.find(number) ?? 0) === 0;
    if (listed ? listed.revision >= revision : !isOmitted) continue;
    const what = listed
      ? `the index gives revision ${listed.revision}, but the volume holds the newer revision ${revision}`
      : 'the volume holds this object, but the index has no entry for it';
    report(damage(`${what}; run "strata check --repair"`, `/${number}`, medium.geometry.rangeOf(blocks[0]!).offset));
  }
}
