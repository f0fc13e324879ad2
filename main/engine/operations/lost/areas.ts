import type { ByteRange, Slot } from '../../../../shared/model';
import type { Disk } from '../../graph/disk-image';
import { isVague } from '../../graph/detect';
import { endOf, intersect } from '../../core/ranges';

/** Whether nothing is known to start there, not even a format that no driver reads. */
export function isUnexplained({ format, seems }: Slot): boolean {
  return format === null && isVague(seems);
}

/** The stretches of `range` that no known volume takes up, in order. */
export function unexplainedAreas(disk: Disk, range: ByteRange): ByteRange[] {
  const taken = disk.slots
    .filter((slot) => !isUnexplained(slot))
    .map((slot) => ({ offset: slot.offset, length: disk.volumeSize(slot) }))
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
