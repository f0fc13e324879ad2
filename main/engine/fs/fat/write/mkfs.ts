import { formatSize, printable } from '../../../../../shared/text';
import { StrataError } from '../../../core/errors';
import { writeBytes } from '../../../io/blockstore/bytes';
import type { BlockStore } from '../../../io/blockstore/store';
import { BOOT_SIGNATURE } from '../../../layers/partition/dos-boot';
import type { MkfsOptions } from '../../api/editor';
import { SLOT_SIZE } from '../../common/dos/folder';
import { FIRST_CLUSTER } from '../../common/dos/heap';
import { parseBoot, type FatGeometry } from '../boot';
import { ATTR, BootSector16, BootSector32, DirEntry, FSINFO, FsInfo } from '../records';
import { modified, timestampOf } from './fields';

const KiB = 1024;
const MiB = 1024 * KiB;
const GiB = 1024 * MiB;

export const MIN_SIZE = 160 * KiB;
const MAX_SIZE = 2048 * GiB;
const FSINFO_SECTOR = 1;
const BACKUP_SECTOR = 6;
/** `int 18h`, which tells the BIOS to try the next disk, and a jump to itself. */
const BOOT_CODE = Buffer.of(0xcd, 0x18, 0xeb, 0xfe);

type Bits = 12 | 16 | 32;

export interface FatMkfsOptions extends MkfsOptions {
  /** Chosen by size if it is left out. */
  bits?: Bits;
}

/** The range of cluster counts for each FAT type, without the boundary values on which systems disagree. */
const CLUSTERS = { 12: [1, 4084], 16: [4087, 65524], 32: [65525, 0x0ffffff4] } as const;

/** The parameters of the standard DOS floppies, by size in KiB. */
const FLOPPIES: Record<
  number,
  [perCluster: number, rootEntries: number, media: number, perTrack: number, heads: number]
> = {
  160: [1, 64, 0xfe, 8, 1],
  180: [1, 64, 0xfc, 9, 1],
  320: [2, 112, 0xff, 8, 2],
  360: [2, 112, 0xfd, 9, 2],
  720: [2, 112, 0xf9, 9, 2],
  1200: [1, 224, 0xf9, 15, 2],
  1440: [1, 224, 0xf0, 18, 2],
  2880: [2, 240, 0xf0, 36, 2],
};

/** Cluster sizes to try, the best first. */
function clusterSizes(bits: Bits, size: number): number[] {
  const all = [0.5, 1, 2, 4, 8, 16, 32, 64].map((kib) => kib * KiB);
  const usual32 = size <= 8 * GiB ? 4 * KiB : size <= 16 * GiB ? 8 * KiB : size <= 32 * GiB ? 16 * KiB : 32 * KiB;
  const usual = { 12: 512, 16: 2 * KiB, 32: usual32 }[bits];
  return [...all.filter((each) => each >= usual), ...all.filter((each) => each < usual).reverse()];
}

function labelOf(given = ''): string {
  const label = given.trim();
  if (/^[\w !#$%&'()@^`{}~-]{0,11}$/.test(label)) return label.toUpperCase();
  const rule = 'up to 11 ASCII letters, digits, spaces and signs such as - and _';
  throw new StrataError(`"${printable(given)}" is not a label that FAT can hold; give ${rule}`, 'EINVAL');
}

function bootSector(
  bits: Bits,
  size: number,
  sectorSize: number,
  clusterSize: number,
  label: string,
  serial: number,
): Buffer {
  const sectors = Math.min(0xffffffff, Math.floor(size / sectorSize));
  const floppy = bits === 12 && sectorSize === 512 ? FLOPPIES[size / KiB] : undefined;
  // mtools requires the volume to be a whole number of tracks.
  const wholeTrack = [32, 16, 8, 4, 2, 1].find((each) => sectors % each === 0)!;
  const [perCluster, rootEntries, media, perTrack, heads] = floppy ?? [
    clusterSize / sectorSize,
    bits === 32 ? 0 : 512,
    0xf8,
    wholeTrack,
    64,
  ];
  const rootSectors = Math.ceil((rootEntries * SLOT_SIZE) / sectorSize);
  const least = bits === 32 ? 32 : 1;
  // Each FAT sector describes `mapped` sectors of data, and itself takes two sectors, one in each copy.
  const mapped = ((sectorSize * 8) / bits) * perCluster;
  const tableSectors = Math.ceil((sectors - least - rootSectors + FIRST_CLUSTER * perCluster) / (mapped + 2));
  // Align clusters to a multiple of their size, which is faster on flash memory.
  const padding = floppy ? 0 : -(least + 2 * tableSectors + rootSectors) & (perCluster - 1);
  const small = bits !== 32 && sectors <= 0xffff;
  const common = {
    BS_jmpBoot: Buffer.of(0xeb, (bits === 32 ? BootSector32 : BootSector16).fields.BS_BootCode.offset - 2, 0x90),
    BS_OEMName: 'MSWIN4.1',
    BPB_BytsPerSec: sectorSize,
    BPB_SecPerClus: perCluster,
    BPB_RsvdSecCnt: least + padding,
    BPB_NumFATs: 2,
    BPB_RootEntCnt: rootEntries,
    BPB_TotSec16: small ? sectors : 0,
    BPB_TotSec32: small ? 0 : sectors,
    BPB_Media: media,
    BPB_SecPerTrk: perTrack,
    BPB_NumHeads: heads,
    BS_DrvNum: floppy ? 0 : 0x80,
    BS_BootSig: 0x29,
    BS_VolID: serial,
    BS_VolLab: label || 'NO NAME',
    BS_FilSysType: `FAT${bits}`,
    BS_BootCode: BOOT_CODE,
    Signature_word: BOOT_SIGNATURE,
  };
  if (bits !== 32) return BootSector16.encode({ ...common, BPB_FATSz16: Math.min(0xffff, tableSectors) });
  const own = { BPB_RootClus: FIRST_CLUSTER, BPB_FSInfo: FSINFO_SECTOR, BPB_BkBootSec: BACKUP_SECTOR };
  return BootSector32.encode({ ...common, ...own, BPB_FATSz32: tableSectors });
}

/** Tries FAT types and cluster sizes, and returns the first boot sector whose cluster count is valid for its type. */
function chooseLayout(
  store: BlockStore,
  wanted: Bits | undefined,
  label: string,
  serial: number,
): [Buffer, FatGeometry] {
  const size = store.nblocks() * store.blockSize;
  if (size < MIN_SIZE || size > MAX_SIZE) {
    throw new StrataError(`a FAT volume holds from ${formatSize(MIN_SIZE)} to ${formatSize(MAX_SIZE)}`, 'EINVAL');
  }
  const sectorSize = Math.min(4096, Math.max(512, store.blockSize));
  const types: Bits[] = wanted ? [wanted] : size < 16 * MiB ? [12] : size < 512 * MiB ? [16, 12] : [32];
  for (const bits of types) {
    for (const clusterSize of clusterSizes(bits, size).filter((each) => each >= sectorSize)) {
      const boot = bootSector(bits, size, sectorSize, clusterSize, label, serial);
      const geometry = parseBoot(boot);
      if (typeof geometry === 'string' || geometry.codec.bits !== bits || geometry.unmappedClusters > 0) continue;
      const [least, most] = CLUSTERS[bits];
      if (geometry.heap.count >= least && geometry.heap.count <= most) return [boot, geometry];
    }
  }
  throw new StrataError(
    `FAT${types[0]} cannot have a size of ${formatSize(size)}; choose another size or type`,
    'EINVAL',
  );
}

/** Writes only the few sectors that are not zeros. */
export function mkfsFat(store: BlockStore, options: FatMkfsOptions = {}): void {
  const label = labelOf(options.label);
  const now = (options.now ?? Date.now)();
  const [boot, geometry] = chooseLayout(store, options.bits, label, now >>> 0);
  const { codec, tables, heap, sectorSize, fixedRoot } = geometry;
  const head = Buffer.alloc(12);
  codec.set(head, 0, (codec.mask & ~0xff) | geometry.boot.BPB_Media);
  codec.set(head, 1, codec.mask);
  if (!fixedRoot) codec.set(head, FIRST_CLUSTER, codec.mask);
  for (const { offset } of tables) writeBytes(store, offset, head);
  if (label) {
    const entry = { DIR_Name: Buffer.from(label.padEnd(11)), DIR_Attr: ATTR.volumeId, ...modified(timestampOf(now)) };
    writeBytes(store, fixedRoot?.offset ?? heap.offset, DirEntry.encode(entry));
  }
  if (!fixedRoot) {
    const info = FsInfo.encode({
      FSI_LeadSig: FSINFO.lead,
      FSI_StrucSig: FSINFO.struct,
      FSI_Free_Count: heap.count - 1,
      FSI_Nxt_Free: FIRST_CLUSTER,
      FSI_TrailSig: FSINFO.trail,
    });
    for (const start of [0, BACKUP_SECTOR]) writeBytes(store, (start + FSINFO_SECTOR) * sectorSize, info);
    writeBytes(store, BACKUP_SECTOR * sectorSize, boot);
  }
  writeBytes(store, 0, boot);
  store.flush();
}
