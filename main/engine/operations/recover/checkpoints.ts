/*
 * Lets a recovery go on where an earlier one stopped. Only the three passes that read a whole device are remembered.
 * Their findings are given again without reading, so everything else follows as in a run that was never interrupted.
 */

import { onDevice } from '../../../../shared/devices';
import type { ByteRange, ScanHit } from '../../../../shared/model';
import type { Progress } from '../../core/progress';
import { endOf } from '../../core/ranges';
import type { FormerVolume } from '../../fs/api/former';
import type { VolumeSystem } from '../../graph/volume-system';
import { findFormer, type SweepOptions } from '../lost/former';
import { scanSteps, type ScanOptions } from '../scan/scan';

/** One step of a recovery on one device, as plain data. */
export type Checkpoint = { device?: string } & (
  | { searchedForLost: true }
  | { formerVolumes: FormerVolume[] }
  | { hit: ScanHit }
  /** Every hit that starts before this offset has been recorded. */
  | { carvedUpTo: number }
);

export interface Checkpoints {
  /** What earlier runs with the same options recorded. The disk must have adopted the lost volumes that they found. */
  earlier: readonly Checkpoint[];
  record(checkpoint: Checkpoint): void;
}

type Options<T> = T & { checkpoints?: Checkpoints };

/** Carving records its offset each time that it has gone this much further. */
const CARVING_INTERVAL = 16 * 1024 * 1024;

function earlierOn({ device }: VolumeSystem, checkpoints?: Checkpoints): Checkpoint[] {
  return checkpoints?.earlier.filter((each) => each.device === device) ?? [];
}

export function hasSearchedForLost(disk: VolumeSystem, checkpoints?: Checkpoints): boolean {
  return earlierOn(disk, checkpoints).some((each) => 'searchedForLost' in each);
}

/** Does what `findFormer` does, unless an earlier run has finished that. */
export function* resumeSweep(disk: VolumeSystem, options: Options<SweepOptions>): Generator<FormerVolume | undefined> {
  const known = earlierOn(disk, options.checkpoints).find((each) => 'formerVolumes' in each);
  if (known) return yield* known.formerVolumes;
  const formerVolumes: FormerVolume[] = [];
  for (const former of findFormer(disk, options)) {
    if (former) formerVolumes.push(former);
    else yield;
  }
  options.checkpoints?.record({ ...onDevice(disk.device), formerVolumes });
  yield* formerVolumes;
}

/** Does what `scanSteps` does, but reads only the part of `range` that no earlier run has finished. */
export function* resumeScan(
  disk: VolumeSystem,
  options: Options<ScanOptions & { range: ByteRange; progress: Progress }>,
): Generator<ScanHit | undefined> {
  const { checkpoints, range } = options;
  if (!checkpoints) return yield* scanSteps(disk.source, options);
  const place = onDevice(disk.device);
  let start = range.offset;
  const hits: ScanHit[] = [];
  for (const each of earlierOn(disk, checkpoints)) {
    if ('carvedUpTo' in each) start = Math.max(start, Math.min(each.carvedUpTo, endOf(range)));
    if ('hit' in each && each.hit.offset >= range.offset && each.hit.offset < endOf(range)) hits.push(each.hit);
  }
  start = Math.max(start, hits.at(-1)?.offset ?? 0);
  const skipped = start - range.offset;
  options.progress(skipped, range.length);
  yield* hits;

  // The new scan does not know of the hits that reach past its start. It would find them again, or guess at their rest.
  const straddling = hits.filter((hit) => endOf(hit) > start);
  const isRepeat = (hit: ScanHit): boolean =>
    straddling.some((known) =>
      hit.offset === known.offset
        ? hit.type === known.type
        : hit.guessed && hit.offset < endOf(known) && (known.guessed || known.state !== 'partial'),
    );
  let recorded = start;
  const progress: Progress = (done) => {
    if (start + done - recorded >= CARVING_INTERVAL)
      checkpoints.record({ ...place, carvedUpTo: (recorded = start + done) });
    options.progress(skipped + done, range.length);
  };
  const rest = { offset: start, length: range.length - skipped };
  for (const hit of scanSteps(disk.source, { ...options, range: rest, progress })) {
    if (hit && isRepeat(hit)) continue;
    if (hit) checkpoints.record({ ...place, hit });
    yield hit;
  }
  checkpoints.record({ ...place, carvedUpTo: endOf(range) });
}
