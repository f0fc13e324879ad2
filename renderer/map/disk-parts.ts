import type { ByteRange, VolumeInfo } from '../../shared/model';

/** A volume, or the space between volumes. */
export interface DiskRegion extends ByteRange {
  volumeInfo?: VolumeInfo;
}

/** Divides a disk into volumes and gaps. It includes volumes that overlap or lie past the end of a truncated image. */
export function partsOf(size: number, allVolumes: readonly VolumeInfo[]): DiskRegion[] {
  const parts: DiskRegion[] = [];
  let reached = 0;
  const gapTo = (end: number): void => {
    if (end > reached) parts.push({ offset: reached, length: end - reached });
    reached = Math.max(reached, end);
  };
  for (const volumeInfo of [...allVolumes].sort((a, b) => a.offset - b.offset)) {
    gapTo(Math.min(size, volumeInfo.offset));
    parts.push({
      offset: volumeInfo.offset,
      length: Math.max(0, Math.min(volumeInfo.size, size - volumeInfo.offset)),
      volumeInfo,
    });
    reached = Math.max(reached, volumeInfo.offset + volumeInfo.size);
  }
  gapTo(size);
  return parts;
}
