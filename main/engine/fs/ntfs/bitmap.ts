import type { ByteRange } from '../../../../shared/model';
import { DamageError } from '../../core/errors';
import { endOf } from '../../core/ranges';
import { readBytes } from '../../core/source';
import { clearRuns } from '../common/usage';
import type { Mft } from './mft';
import { SYSTEM, TYPE } from './records';

const BITS_PER_READ = 8 * 65536;

/** The free clusters that overlap `range`, by $Bitmap. A run may come in several pieces. */
export function* freeClusterRanges(mft: Mft, range: ByteRange): Generator<ByteRange> {
  const { clusterSize, clusters } = mft.device.geometry;
  const bitmap = mft.file(SYSTEM.bitmap).require(TYPE.data);
  const from = Math.max(0, Math.floor(range.offset / clusterSize));
  const to = Math.min(clusters, Math.ceil(endOf(range) / clusterSize));
  for (let base = from - (from % 8); base < to; base += BITS_PER_READ) {
    const bits = Math.min(BITS_PER_READ, to - base);
    // A part of the bitmap that has no clusters reads as zeros, which would mark everything as free.
    if (bitmap.first.mapping && base + bits > 8 * bitmap.mapping.held) {
      throw new DamageError('it has no clusters for part of the volume', '$Bitmap');
    }
    const bytes = readBytes(bitmap, base / 8, Math.ceil(bits / 8));
    for (const { first, count } of clearRuns(bytes, Math.max(0, from - base), bits)) {
      yield { offset: (base + first) * clusterSize, length: count * clusterSize };
    }
  }
}
