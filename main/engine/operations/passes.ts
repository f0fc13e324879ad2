/* Runs a scan or a search over several devices as one job. */

import { onDevice } from '../../../shared/devices';
import type { ByteRange, Location } from '../../../shared/model';
import type { Progress } from '../core/progress';
import type { PassPart } from '../graph/pass-parts';
import type { VolumeSystem } from '../graph/volume-system';
import type { PassOptions } from '../io/chunks';

export function totalLength(ranges: readonly ByteRange[]): number {
  return ranges.reduce((sum, { length }) => sum + length, 0);
}

/** Calls `pass` for each range of each part, and adds the device to each result. Progress counts all parts together. */
export function* overParts<T extends Location>(
  parts: readonly PassPart[],
  progress: Progress | undefined,
  pass: (system: VolumeSystem, options: PassOptions) => Iterable<T>,
): Generator<T> {
  const total = totalLength(parts.flatMap(({ ranges }) => ranges));
  let before = 0;
  for (const { system, ranges, isShownAbove } of parts) {
    const { device, report } = system;
    for (const range of ranges) {
      const options: PassOptions = { range, report, progress: (done) => progress?.(before + done, total) };
      for (const found of pass(system, options)) {
        if (!isShownAbove(found.offset)) yield device === undefined ? found : { ...found, ...onDevice(device) };
      }
      before += range.length;
    }
  }
}
