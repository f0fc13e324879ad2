import type { ByteRange } from '../../../../shared/model';
import { endOf, intersect, itemsIn } from '../../core/ranges';
import { joinAdjacent } from '../common/adjacent';
import { clearRuns } from '../common/usage';
import type { FileSystem } from './filesystem';

function* clearClusters(fs: FileSystem, range: ByteRange): Generator<ByteRange> {
  const { geometry } = fs;
  const { sb, blockSize, clusterBlocks, groupCount } = geometry;
  const clusterSize = blockSize * clusterBlocks;
  const groupSize = sb.s_blocks_per_group * blockSize;
  for (const group of itemsIn(range, sb.s_first_data_block * blockSize, groupSize, groupCount)) {
    const { first, count } = geometry.groupBlocks(group);
    const whole = geometry.rangeOf(first, count);
    const part = intersect(whole, range);
    if (!part) continue;
    const from = Math.floor((part.offset - whole.offset) / clusterSize);
    const to = Math.ceil((endOf(part) - whole.offset) / clusterSize);
    for (const run of clearRuns(fs.blockBitmap(group), from, to)) {
      yield intersect({ offset: whole.offset + run.first * clusterSize, length: run.count * clusterSize }, whole)!;
    }
  }
}

/** The free runs that overlap `range`, cut to the clusters that it touches. */
export function freeRanges(fs: FileSystem, range: ByteRange): Iterable<ByteRange> {
  return joinAdjacent(clearClusters(fs, range));
}
