import type { ByteRange } from '../../../../shared/model';
import { formatHex } from '../../../../shared/text';
import { StrataError } from '../../core/errors';
import { readAvailable, type Source } from '../../core/source';
import { peek } from '../../io/sources/peek';
import {
  BOOT_SIGNATURE,
  isOtherBootSector,
  isPowerOfTwo,
  orReadError,
  SECTOR_SIZES,
} from '../../layers/partition/dos-boot';
import { SLOT_SIZE } from '../common/dos/folder';
import { ClusterHeap, FIRST_CLUSTER } from '../common/dos/heap';
import { ENTRY_12, ENTRY_16, ENTRY_28, type EntryCodec } from '../common/dos/table';
import { BootSector16, BootSector32, FsInfo, isFsInfo } from './records';

/** A boot sector, and the layout that follows from it. */
export interface FatGeometry {
  variant: 'FAT12' | 'FAT16' | 'FAT32';
  boot: BootSector16 | BootSector32;
  /** The same record as `boot`, set only on FAT32. */
  boot32?: BootSector32;
  /** The offset of the boot sector that was read. It is 0 unless the backup had to be used. */
  bootOffset: number;
  sectorSize: number;
  size: number;
  codec: EntryCodec;
  tables: ByteRange[];
  /** The root folder, on FAT12 and FAT16 only. */
  fixedRoot?: ByteRange;
  heap: ClusterHeap;
  /** Clusters of the data area that the FAT is too small to describe. */
  unmappedClusters: number;
}

const MAX_FAT12_CLUSTERS = 4084;
const USUAL_BACKUP_SECTOR = 6;

/**
 * Returns why a boot sector is invalid, if it is. Heads, tracks and the type string are ignored, because real devices
 * leave them empty or wrong.
 */
function validateBootSector(boot: BootSector16): string | undefined {
  const { BPB_BytsPerSec: sectorSize, BPB_SecPerClus: perCluster, BPB_NumFATs: tables } = boot;
  if (boot.BS_OEMName === '-FVE-FS-') return 'the boot sector is BitLocker’s';
  if (!isPowerOfTwo(sectorSize, 128, 32768)) return `no boot sector: the sector size would be ${sectorSize}`;
  if (!isPowerOfTwo(perCluster, 1, 128)) return `the boot sector gives ${perCluster} sectors a cluster`;
  if (boot.BPB_RsvdSecCnt === 0) return 'the boot sector gives no reserved sectors';
  if (tables < 1 || tables > 4) return `the boot sector gives ${tables} FATs`;
  if (boot.BPB_FATSz16 !== 0 && boot.BPB_RootEntCnt === 0) return 'the boot sector gives no root folder';
  return undefined;
}

/** Returns the geometry of the boot sector in `bytes`, or the reason why the sector is invalid. */
export function parseBoot(bytes: Buffer, bootOffset = 0): FatGeometry | string {
  if (bytes.length < BootSector16.size) return 'too short for a boot sector';
  const boot = BootSector16.read(bytes);
  const reason = validateBootSector(boot);
  if (reason) return reason;
  // As in Linux, the layout of the BPB decides whether this is FAT32, because mkfs.fat makes FAT32 volumes with fewer
  // clusters than the specification's minimum of 65,525.
  const boot32 = boot.BPB_FATSz16 === 0 ? BootSector32.read(bytes) : undefined;
  const sectorSize = boot.BPB_BytsPerSec;
  const size = (boot.BPB_TotSec16 || boot.BPB_TotSec32) * sectorSize;
  const tableSize = (boot32?.BPB_FATSz32 ?? boot.BPB_FATSz16) * sectorSize;
  const tableOffset = (index: number): number => boot.BPB_RsvdSecCnt * sectorSize + index * tableSize;
  const root = { offset: tableOffset(boot.BPB_NumFATs), length: boot.BPB_RootEntCnt * SLOT_SIZE };
  const heapOffset = root.offset + Math.ceil(root.length / sectorSize) * sectorSize;
  const clusterSize = boot.BPB_SecPerClus * sectorSize;
  const clusters = Math.floor((size - heapOffset) / clusterSize);
  if (tableSize === 0) return 'the boot sector gives no size for the FAT';
  if (clusters < 1) return 'the boot sector leaves no room for clusters';
  const codec = boot32 ? ENTRY_28 : clusters > MAX_FAT12_CLUSTERS ? ENTRY_16 : ENTRY_12;
  const addressable = Math.min(Math.floor((tableSize * 8) / codec.bits), codec.mask - 8) - FIRST_CLUSTER;
  return {
    variant: `FAT${codec.bits}`,
    boot: boot32 ?? boot,
    boot32,
    bootOffset,
    sectorSize,
    size,
    codec,
    tables: Array.from({ length: boot.BPB_NumFATs }, (_, index) => ({ offset: tableOffset(index), length: tableSize })),
    fixedRoot: boot32 ? undefined : root,
    heap: new ClusterHeap(heapOffset, clusterSize, Math.min(clusters, addressable)),
    unmappedClusters: Math.max(0, clusters - addressable),
  };
}

/** Whether the sector has the jump, media byte and signature that a PC's formatter writes. */
export function isConventional({ boot }: FatGeometry): boolean {
  const jumps = boot.BS_jmpBoot[0] === 0xeb || boot.BS_jmpBoot[0] === 0xe9;
  return jumps && (boot.BPB_Media === 0xf0 || boot.BPB_Media >= 0xf8) && boot.Signature_word === BOOT_SIGNATURE;
}

/**
 * Whether a FAT starts where the boot sector says, for a volume at `start`. A FAT begins with a media byte and then set
 * bits.
 */
export function hasTable(source: Source, { tables }: FatGeometry, start = 0): boolean {
  return tables.some(({ offset }) => {
    const head = peek(source, start + offset, 3);
    return head.length === 3 && head[0]! >= 0xe5 && head[1] === 0xff && (head[2]! & 0x0f) === 0x0f;
  });
}

function mainGeometry(source: Source): FatGeometry | string {
  const geometry = parseBoot(readAvailable(source, 0, BootSector16.size));
  if (typeof geometry === 'string' || isConventional(geometry) || hasTable(source, geometry)) return geometry;
  return `the boot sector is unusual (media ${formatHex(geometry.boot.BPB_Media)}), and no FAT follows it`;
}

function backupGeometry(source: Source): FatGeometry | undefined {
  for (const sectorSize of SECTOR_SIZES) {
    const offset = USUAL_BACKUP_SECTOR * sectorSize;
    const geometry = parseBoot(peek(source, offset, BootSector32.size), offset);
    if (typeof geometry === 'string' || geometry.sectorSize !== sectorSize) continue;
    if (geometry.boot32?.BPB_BkBootSec === USUAL_BACKUP_SECTOR && hasTable(source, geometry)) return geometry;
  }
  return undefined;
}

/**
 * Prefers the backup if it says version 0.0. A real later version would be in both boot sectors, so one that is only in
 * the first is damage.
 */
function ofKnownVersion(source: Source, main: FatGeometry): FatGeometry {
  const backup = backupGeometry(source);
  return backup?.boot32?.BPB_FSVer === 0 && backup.boot.BS_VolID === main.boot.BS_VolID ? backup : main;
}

/** Returns the volume's geometry, or the reason why it is not a FAT volume. */
export function readGeometry(source: Source): FatGeometry | string {
  const main = orReadError(() => mainGeometry(source));
  if (typeof main !== 'string') return main.boot32?.BPB_FSVer ? ofKnownVersion(source, main) : main;
  return isOtherBootSector(source) ? main : (backupGeometry(source) ?? main);
}

/** The offset of a reserved sector that the boot sector names. 0 and 0xFFFF stand for none. */
export function reservedSector({ boot, sectorSize }: FatGeometry, sector: number | undefined): number | undefined {
  return sector && sector < boot.BPB_RsvdSecCnt ? sector * sectorSize : undefined;
}

/** FAT32's FSInfo, if it is there and has its signatures. */
export function findFsInfo(source: Source, geometry: FatGeometry): (FsInfo & { offset: number }) | undefined {
  const offset = reservedSector(geometry, geometry.boot32?.BPB_FSInfo);
  if (offset === undefined) return undefined;
  const info = FsInfo.readFrom(source, offset);
  return isFsInfo(info) ? { ...info, offset } : undefined;
}

/** Returns the volume's geometry, and throws if it is not a FAT volume of a supported version. */
export function requireGeometry(source: Source): FatGeometry {
  const geometry = readGeometry(source);
  if (typeof geometry === 'string') throw new StrataError(`not a FAT volume: ${geometry}`);
  const version = geometry.boot32?.BPB_FSVer;
  if (!version) return geometry;
  const what = `this FAT32 volume is of version ${version >>> 8}.${version & 0xff}, and Strata reads only 0.0`;
  throw new StrataError(what, 'ENOTSUP');
}
