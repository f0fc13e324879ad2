import type { ByteRange, VolumeInfo } from '../../../../shared/model';
import { endOf, intersect } from '../../core/ranges';
import { isVague } from '../../graph/detect';
import type { VolumeSystem } from '../../graph/volume-system';

/** Whether nothing is known about a volume's content. A format that is detected but not read counts as known. */
export function isUnexplained({ format, detected }: VolumeInfo): boolean {
  return format === null && isVague(detected);
}

/** The parts of `range` that no known volume occupies, in order. */
export function unexplainedAreas(disk: VolumeSystem, range: ByteRange): ByteRange[] {
  const taken = disk.allVolumes
    .filter((volumeInfo) => !isUnexplained(volumeInfo))
    .map((volumeInfo) => ({ offset: volumeInfo.offset, length: disk.volumeSize(volumeInfo) }))
    .sort((a, b) => a.offset - b.offset);
  const areas: ByteRange[] = [];
  let offset = 0;
  for (const next of [...taken, { offset: disk.size, length: 0 }]) {
    const area = intersect({ offset, length: Math.min(next.offset, disk.size) - offset }, range);
    if (area) areas.push(area);
    offset = Math.max(offset, endOf(next));
  }
  return areas;
}
