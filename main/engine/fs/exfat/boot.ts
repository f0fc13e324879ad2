import type { ByteRange } from '../../../../shared/model';
import { readAvailable, type Source } from '../../core/source';
import { peek } from '../../io/sources/peek';
import { isOtherBootSector, orReadError } from '../../layers/partition/dos-boot';
import { ClusterHeap, FIRST_CLUSTER } from '../common/dos/heap';
import { ENTRY_32 } from '../common/dos/table';
import { bootChecksum } from './checksum';
import { BootChecksum, BootSector, FILE_SYSTEM_NAME } from './records';

/** Where the parts of a boot region lie, in sectors. The backup region follows the main one. */
export const REGION = { extended: 1, oem: 9, checksum: 11, length: 12 } as const;

/** A boot sector, and the layout that follows from it. */
export interface ExfatGeometry {
  boot: BootSector;
  /** The offset of the boot sector that was read. It is 0 unless the backup had to be used. */
  bootOffset: number;
  checksumGood: boolean;
  sectorSize: number;
  size: number;
  tables: ByteRange[];
  heap: ClusterHeap;
}

const SECTOR_SHIFTS = [9, 10, 11, 12];
const MAX_CLUSTER_SHIFT = 25;
const MAX_CLUSTERS = 0xfffffff5;

function validateBootSector(boot: BootSector): string | undefined {
  const { BytesPerSectorShift: shift, NumberOfFats: tables } = boot;
  if (boot.FileSystemName !== FILE_SYSTEM_NAME) return 'no "EXFAT" name in the boot sector';
  if (boot.MustBeZero.some((byte) => byte !== 0)) return 'the boot sector holds a FAT parameter block';
  if (!SECTOR_SHIFTS.includes(shift)) return `the boot sector gives sectors of 2^${shift} bytes`;
  if (shift + boot.SectorsPerClusterShift > MAX_CLUSTER_SHIFT) return 'the boot sector gives clusters of over 32 MiB';
  if (tables !== 1 && tables !== 2) return `the boot sector gives ${tables} FATs`;
  if (boot.FatOffset < 2 * REGION.length || boot.FatLength === 0) return 'the boot sector gives no place for the FAT';
  if (boot.ClusterHeapOffset < boot.FatOffset + boot.FatLength * tables) return 'the FAT overlaps the clusters';
  if (boot.ClusterCount < 1 || boot.ClusterCount > MAX_CLUSTERS) return `it claims ${boot.ClusterCount} clusters`;
  if (boot.VolumeLength <= boot.ClusterHeapOffset) return 'the boot sector leaves no room for clusters';
  if (boot.VolumeLength * 2 ** shift > Number.MAX_SAFE_INTEGER) return 'it claims more than 8 PiB';
  return undefined;
}

/** Computes the checksum of the boot region at `offset`, and tells whether its checksum sector matches. */
export function checkRegion(source: Source, offset: number, sectorSize: number): { expected: number; good: boolean } {
  const region = readAvailable(source, offset, REGION.length * sectorSize);
  const expected = bootChecksum(region.subarray(0, REGION.checksum * sectorSize));
  const sector = Buffer.alloc(sectorSize, BootChecksum.encode({ BootChecksum: expected }));
  return { expected, good: sector.equals(region.subarray(REGION.checksum * sectorSize)) };
}

/** Returns the geometry of the boot region at `offset`, or the reason why the region is invalid. */
export function parseRegion(source: Source, offset: number): ExfatGeometry | string {
  const bytes = readAvailable(source, offset, BootSector.size);
  if (bytes.length < BootSector.size) return 'too short for a boot sector';
  const boot = BootSector.read(bytes);
  const reason = validateBootSector(boot);
  if (reason) return reason;
  const sectorSize = 2 ** boot.BytesPerSectorShift;
  const length = boot.FatLength * sectorSize;
  const room = Math.ceil((boot.VolumeLength - boot.ClusterHeapOffset) / 2 ** boot.SectorsPerClusterShift);
  const clusters = Math.min(boot.ClusterCount, room, (length * 8) / ENTRY_32.bits - FIRST_CLUSTER);
  return {
    boot,
    bootOffset: offset,
    checksumGood: checkRegion(source, offset, sectorSize).good,
    sectorSize,
    size: boot.VolumeLength * sectorSize,
    tables: Array.from({ length: boot.NumberOfFats }, (_, index) => ({
      offset: boot.FatOffset * sectorSize + index * length,
      length,
    })),
    heap: new ClusterHeap(boot.ClusterHeapOffset * sectorSize, sectorSize * 2 ** boot.SectorsPerClusterShift, clusters),
  };
}

/** Whether the FAT starts where the boot sector says, for a volume at `start`. */
export function hasTable(source: Source, { tables }: ExfatGeometry, start = 0): boolean {
  return peek(source, start + tables[0]!.offset, 4).equals(Buffer.of(0xf8, 0xff, 0xff, 0xff));
}

function backupGeometry(source: Source): ExfatGeometry | undefined {
  for (const shift of SECTOR_SHIFTS) {
    const geometry = orReadError(() => parseRegion(source, REGION.length * 2 ** shift));
    if (typeof geometry === 'string' || geometry.boot.BytesPerSectorShift !== shift) continue;
    if (geometry.checksumGood && hasTable(source, geometry)) return geometry;
  }
  return undefined;
}

/** Returns the volume's geometry, or the reason why it is not an exFAT volume. */
export function readGeometry(source: Source): ExfatGeometry | string {
  const main = orReadError(() => parseRegion(source, 0));
  if ((typeof main !== 'string' && main.checksumGood) || isOtherBootSector(source, FILE_SYSTEM_NAME)) return main;
  return backupGeometry(source) ?? main;
}
