import { damage, type Report } from '../../../core/errors';
import { quiet, quietly } from '../../../core/quietly';
import type { OnodeIndex } from '../catalog';
import type { VolumeSource } from '../onode';
import { OnodeScan } from '../onode-scan';
import { checkObjects, compareBitmaps } from './index';

/**
 * Reports the objects that the index omits, or lists at an old revision. Index entries have no checksum, but a wrong
 * one leaves blocks that the bitmaps mark as used and no listed onode holds. Only then is the volume scanned for
 * onodes.
 */
export function reportStaleEntries(medium: VolumeSource, index: OnodeIndex, report: Report): void {
  const checked = quietly(() => checkObjects(medium, quiet));
  if (!checked) return;
  let agrees = true;
  quietly(() => compareBitmaps(medium, checked.bitmaps, () => (agrees = false)));
  if (agrees) return;
  for (const [number, { revision, useCount, blocks }] of new OnodeScan(medium, undefined, quiet).newest) {
    const listed = checked.chains.get(number)?.[0];
    const isOmitted = useCount > 0 && quietly(() => index.find(number) ?? 0) === 0;
    if (listed ? listed.revision >= revision : !isOmitted) continue;
    const what = listed
      ? `the index gives revision ${listed.revision}, but the volume holds the newer revision ${revision}`
      : 'the volume holds this object, but the index has no entry for it';
    report(damage(`${what}; run "strata check --repair"`, `/${number}`, medium.geometry.rangeOf(blocks[0]!).offset));
  }
}
