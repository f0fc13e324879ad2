/* Data has no checksum, but a writer never stores a block of zeros. So a stored block of zeros has been wiped. */

import { quietly } from '../../core/quietly';
import { readBytes } from '../../core/source';
import { isZero } from '../../io/blockstore/bytes';
import type { VolumeSource } from './onode';
import type { Run } from './runs';

export const ZEROED = 'a block of its content has been overwritten with zeros';

const STEP = 1024 * 1024;

/** How many blocks at the start of a stored run are zeros. It stops at a block that cannot be read. */
export function zeroedAtStart({ source, geometry }: VolumeSource, { first, count }: Run): number {
  const isZeroed = (block: number): boolean | undefined =>
    quietly(() => isZero(readBytes(source, block * geometry.blockSize, geometry.blockSize)));
  let zeroed = 0;
  while (zeroed < count && isZeroed(first + zeroed)) zeroed++;
  return zeroed;
}

/** The offset of the first block of zeros in some stored runs. It reads all of them. */
export function findZeroed({ source, geometry }: VolumeSource, runs: readonly Run[]): number | undefined {
  for (const run of runs) {
    const { offset, length } = geometry.rangeOf(run);
    for (let done = 0; done < length; done += STEP) {
      const bytes = readBytes(source, offset + done, Math.min(STEP, length - done));
      for (let at = 0; at < bytes.length; at += geometry.blockSize) {
        if (isZero(bytes.subarray(at, at + geometry.blockSize))) return offset + done + at;
      }
    }
  }
  return undefined;
}
