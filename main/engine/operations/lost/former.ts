/* One sweep over a device, inside its volumes too, for the remains of the volumes that it held before. */

import { onDevice } from '../../../../shared/devices';
import type { ByteRange } from '../../../../shared/model';
import { readBuffer } from '../../core/buffer';
import { noProgress, type Progress } from '../../core/progress';
import { endOf } from '../../core/ranges';
import type { FormerVolume, SweepContext } from '../../fs/api/former';
import { unlessRefused } from '../../graph/confirm';
import { Ownership } from '../../graph/owners';
import { driversFor } from '../../graph/probe';
import type { VolumeSystem } from '../../graph/volume-system';
import { CHUNK, chunkAt, readableParts, UnreadableRanges } from '../../io/chunks';
import { totalLength } from '../passes';

export interface SweepOptions {
  /** The parts of the device to look at, in order. The default is all of it. */
  ranges?: readonly ByteRange[];
  progress?: Progress;
}

const SECTOR = 512;
const LOOKAHEAD = 4096;

function contextOf(disk: VolumeSystem, tick: () => void): SweepContext {
  const ownership = new Ownership(disk);
  return {
    source: disk.source,
    present: disk.allVolumes.map(({ offset, size, format }) => ({ offset, length: size, format })),
    isInUse: (offset) => ownership.allocationAt(offset) === 'live',
    tick,
  };
}

/**
 * Finds the former volumes of a device. It yields undefined wherever it can be paused, and at the end the volumes, in
 * order. `VolumeSystem.adoptFormer` opens one. Unreadable bytes are passed over without a report.
 */
export function* findFormer(disk: VolumeSystem, options: SweepOptions = {}): Generator<FormerVolume | undefined> {
  const { ranges = [{ offset: 0, length: disk.size }], progress = noProgress } = options;
  const total = totalLength(ranges);
  let done = 0;
  const tick = (): void => progress(done, total, 'looking for former volumes');
  const context = contextOf(disk, tick);
  const collectors = driversFor(disk.formatOptions).flatMap(({ remnants }) => remnants?.collector(context) ?? []);
  const buffer = readBuffer(CHUNK + LOOKAHEAD);
  const unreadable = new UnreadableRanges();
  for (const range of ranges) {
    for (let offset = Math.ceil(range.offset / SECTOR) * SECTOR; offset < endOf(range); offset += CHUNK) {
      tick();
      const { chunk, error } = chunkAt(disk.source, buffer, { offset, length: endOf(range) - offset }, LOOKAHEAD);
      for (const part of error ? readableParts(disk.source, chunk, unreadable, tick) : [chunk]) {
        for (const collector of collectors) collector.visit(part.bytes, part.own, part.offset);
      }
      done += chunk.own;
      yield;
    }
  }
  const volumes = collectors.flatMap((collector) => unlessRefused(() => collector.finish()) ?? []);
  yield* volumes.sort((a, b) => a.offset - b.offset).map((volume) => ({ ...volume, ...onDevice(disk.device) }));
}
