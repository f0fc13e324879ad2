import { damage, type Report } from '../../../core/errors';
import type { Progress } from '../../../core/progress';
import { quiet, quietly } from '../../../core/quietly';
import type { OnodeIndex } from '../catalog';
import type { Onode, VolumeSource } from '../onode';
import { OnodeScan } from '../onode-scan';
import { checkObjects, compareBitmaps } from './index';

/**
 * Scans the volume for onodes if the index seems to be wrong. Index entries have no checksum, but a wrong one leaves
 * blocks that the bitmaps mark as used and no listed onode holds. `chains` has the revisions that the index leads to.
 */
export function scanIfStale(
  medium: VolumeSource,
  progress?: Progress,
): { scan: OnodeScan; chains: ReadonlyMap<number, readonly Onode[]> } | undefined {
  const checked = quietly(() => checkObjects(medium, quiet));
  if (!checked) return undefined;
  let agrees = true;
  quietly(() => compareBitmaps(medium, checked.bitmaps, () => (agrees = false)));
  return agrees ? undefined : { scan: new OnodeScan(medium, progress, quiet), chains: checked.chains };
}

/** Whether an object exists although the index has no entry for it. */
export function isOmitted(index: OnodeIndex, { number, useCount }: Onode): boolean {
  return useCount > 0 && quietly(() => index.find(number) ?? 0) === 0;
}

/** Reports the objects that the index omits, or lists at an old revision. */
export function reportStaleEntries(medium: VolumeSource, index: OnodeIndex, report: Report): void {
  const stale = scanIfStale(medium);
  if (!stale) return;
  for (const [number, onode] of stale.scan.newest) {
    const { revision, blocks } = onode;
    const listed = stale.chains.get(number)?.[0];
    if (listed ? listed.revision >= revision : !isOmitted(index, onode)) continue;
    const what = listed
      ? `the index gives revision ${listed.revision}, but the volume holds the newer revision ${revision}`
      : 'the volume holds this object, but the index has no entry for it';
    report(damage(`${what}; run "strata check --repair"`, `/${number}`, medium.geometry.rangeOf(blocks[0]!).offset));
  }
}
