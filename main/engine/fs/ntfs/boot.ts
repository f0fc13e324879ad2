import type { ByteRange } from '../../../../shared/model';
import { readAvailable, type Source } from '../../core/source';
import { peek } from '../../io/sources/peek';
import { isOtherBootSector, isPowerOfTwo, orReadError, SECTOR_SIZES } from '../../layers/partition/dos-boot';
import { BootSector, OEM_ID } from './records';

/** A boot sector, and the layout that follows from it. */
export interface Geometry {
  boot: BootSector;
  /** Where the boot sector was read. It is 0 unless the backup had to be used. */
  bootOffset: number;
  sectorSize: number;
  clusterSize: number;
  clusters: number;
  recordSize: number;
  /** The sector after the last one that the boot sector counts. */
  backup: ByteRange;
}

const MAX_CLUSTER = 2 * 1024 * 1024;

/** A size byte counts units; above 128 it is a negative number, and its magnitude an exponent of two. */
function scaled(byte: number, unit: number, base: number): number {
  return byte > 0x80 ? base * 2 ** (0x100 - byte) : byte * unit;
}

/** The geometry of the boot sector at `offset`, or why it has none. */
export function parseBoot(source: Source, offset: number): Geometry | string {
  const bytes = readAvailable(source, offset, BootSector.size);
  if (bytes.length < BootSector.size) return 'too short for a boot sector';
  if (BootSector.fields.oem_id.get(bytes) !== OEM_ID) return 'no "NTFS" name in the boot sector';
  const boot = BootSector.read(bytes);
  const sectorSize = boot.bytes_per_sector;
  const clusterSize = scaled(boot.sectors_per_cluster, sectorSize, sectorSize);
  const recordSize = scaled(boot.clusters_per_mft_record, clusterSize, 1);
  const size = boot.number_of_sectors * sectorSize;
  const clusters = Math.floor(size / clusterSize);
  if (!SECTOR_SIZES.includes(sectorSize)) return `the boot sector gives sectors of ${sectorSize} bytes`;
  if (!isPowerOfTwo(clusterSize, 512, MAX_CLUSTER)) return `the boot sector gives clusters of ${clusterSize} bytes`;
  if (!isPowerOfTwo(recordSize, 512, 65536)) return `the boot sector gives MFT records of ${recordSize} bytes`;
  if (boot.reserved_sectors !== 0 || boot.sectors_per_fat !== 0) return 'the boot sector holds a FAT parameter block';
  if (size + sectorSize > Number.MAX_SAFE_INTEGER) return 'it claims more than 8 PiB';
  if (boot.mft_lcn >= clusters && boot.mftmirr_lcn >= clusters) return 'the MFT lies outside the volume';
  const backup = { offset: size, length: sectorSize };
  return { boot, bootOffset: offset, sectorSize, clusterSize, clusters, recordSize, backup };
}

/** Whether the MFT starts where the boot sector says, for a volume at `start`. */
export function hasMft(source: Source, { boot, clusterSize }: Geometry, start = 0): boolean {
  return peek(source, start + boot.mft_lcn * clusterSize, 4).toString('latin1') === 'FILE';
}

function backupGeometry(source: Source): Geometry | undefined {
  for (const size of SECTOR_SIZES) {
    const offset = (Math.floor(source.size / size) - 1) * size;
    if (offset <= 0) break;
    const geometry = orReadError(() => parseBoot(source, offset));
    if (typeof geometry !== 'string' && geometry.backup.offset === offset && hasMft(source, geometry)) return geometry;
  }
  return undefined;
}

/** The volume's geometry, or why it is no NTFS volume. */
export function readGeometry(source: Source): Geometry | string {
  const main = orReadError(() => parseBoot(source, 0));
  if (typeof main === 'string' ? isOtherBootSector(source, OEM_ID) : hasMft(source, main)) return main;
  return backupGeometry(source) ?? main;
}

/** A dump made through a Windows drive letter ends before the backup boot sector, and does not count as truncated. */
export function volumeSize(source: Source, { backup }: Geometry): number {
  return source.size >= backup.offset + backup.length ? backup.offset + backup.length : backup.offset;
}
