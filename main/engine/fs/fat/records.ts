import { bytes, record, text, u16, u32, u8, type Parsed } from '../../core/struct';
import { formatSerial } from '../common/dos/text';
import { describeDosDate, describeDosTime } from '../common/dos/time';

/* Names are those of Microsoft's "FAT32 File System Specification", version 1.03. */

const spaced = (size: number): ReturnType<typeof text> => text(size, { encoding: 'latin1', pad: 'space' });

const COMMON = {
  BS_jmpBoot: bytes(3),
  BS_OEMName: spaced(8),
  BPB_BytsPerSec: u16(),
  BPB_SecPerClus: u8(),
  BPB_RsvdSecCnt: u16(),
  BPB_NumFATs: u8(),
  BPB_RootEntCnt: u16(),
  BPB_TotSec16: u16(),
  BPB_Media: u8({ hex: true, describe: (media) => (media === 0xf8 ? 'fixed disk' : 'removable') }),
  BPB_FATSz16: u16(),
  BPB_SecPerTrk: u16(),
  BPB_NumHeads: u16(),
  BPB_HiddSec: u32(),
  BPB_TotSec32: u32(),
};

export const VOLUME_DIRTY = 0x01;

const EXTENDED = {
  BS_DrvNum: u8({ hex: true }),
  BS_Reserved1: u8({ flags: { [VOLUME_DIRTY]: 'dirty', 0x02: 'needs a surface scan' } }),
  BS_BootSig: u8({ hex: true }),
  BS_VolID: u32({ hex: true, describe: formatSerial }),
  BS_VolLab: spaced(11),
  BS_FilSysType: spaced(8),
};

export const NOT_MIRRORED = 0x80;
export const ACTIVE_FAT = 0x0f;

export const BootSector16 = record('boot sector', 512, {
  ...COMMON,
  ...EXTENDED,
  BS_BootCode: bytes(448),
  Signature_word: u16({ hex: true }),
});
export type BootSector16 = Parsed<typeof BootSector16>;

export const BootSector32 = record('boot sector', 512, {
  ...COMMON,
  BPB_FATSz32: u32(),
  BPB_ExtFlags: u16({
    hex: true,
    describe: (flags) => (flags & NOT_MIRRORED ? `only FAT ${(flags & ACTIVE_FAT) + 1} is in use` : 'mirrored'),
  }),
  BPB_FSVer: u16(),
  BPB_RootClus: u32(),
  BPB_FSInfo: u16(),
  BPB_BkBootSec: u16(),
  BPB_Reserved: bytes(12),
  ...EXTENDED,
  BS_BootCode: bytes(420),
  Signature_word: u16({ hex: true }),
});
export type BootSector32 = Parsed<typeof BootSector32>;

export const FSINFO = { lead: 0x41615252, struct: 0x61417272, trail: 0xaa550000, unknown: 0xffffffff } as const;

const unknownIfFull = (value: number): string | undefined => (value === FSINFO.unknown ? 'unknown' : undefined);

export const FsInfo = record('FSInfo', 512, {
  FSI_LeadSig: u32({ hex: true }),
  FSI_Reserved1: bytes(480),
  FSI_StrucSig: u32({ hex: true }),
  FSI_Free_Count: u32({ describe: unknownIfFull }),
  FSI_Nxt_Free: u32({ describe: unknownIfFull, points: 'cluster' }),
  FSI_Reserved2: bytes(12),
  FSI_TrailSig: u32({ hex: true }),
});
export type FsInfo = Parsed<typeof FsInfo>;

export function isFsInfo(info: FsInfo): boolean {
  return info.FSI_LeadSig === FSINFO.lead && info.FSI_StrucSig === FSINFO.struct;
}

export const ATTR = {
  readOnly: 0x01,
  archive: 0x20,
  volumeId: 0x08,
  directory: 0x10,
  longName: 0x0f,
  longNameMask: 0x3f,
  reserved: 0xc0,
} as const;
export const LOWER_CASE = { base: 0x08, extension: 0x10 } as const;
/** A flag of DIR_NTRes. */
export const ENCRYPTED = 0x01;
export const DELETED = 0xe5;
/** Stands for a real first byte of 0xE5, which would mean a deleted entry. */
export const ESCAPED_E5 = 0x05;

export const DirEntry = record('directory entry', 32, {
  DIR_Name: bytes(11),
  DIR_Attr: u8({
    flags: {
      0x01: 'ATTR_READ_ONLY',
      0x02: 'ATTR_HIDDEN',
      0x04: 'ATTR_SYSTEM',
      0x08: 'ATTR_VOLUME_ID',
      0x10: 'ATTR_DIRECTORY',
      0x20: 'ATTR_ARCHIVE',
    },
  }),
  DIR_NTRes: u8({
    flags: {
      [ENCRYPTED]: 'encrypted',
      [LOWER_CASE.base]: 'lower-case base',
      [LOWER_CASE.extension]: 'lower-case extension',
    },
  }),
  DIR_CrtTimeTenth: u8({ describe: (hundredths) => `${hundredths * 10} ms` }),
  DIR_CrtTime: u16({ hex: true, describe: describeDosTime }),
  DIR_CrtDate: u16({ hex: true, describe: describeDosDate }),
  DIR_LstAccDate: u16({ hex: true, describe: describeDosDate }),
  DIR_FstClusHI: u16(),
  DIR_WrtTime: u16({ hex: true, describe: describeDosTime }),
  DIR_WrtDate: u16({ hex: true, describe: describeDosDate }),
  DIR_FstClusLO: u16(),
  DIR_FileSize: u32(),
});
export type DirEntry = Parsed<typeof DirEntry>;

/** The specification allows a folder this many slots. */
export const MAX_ENTRIES = 65536;

export const LAST_LONG_ENTRY = 0x40;
export const MAX_LONG_ENTRIES = 20;
export const UNITS_PER_LONG_ENTRY = 13;

function describeOrdinal(ordinal: number): string {
  if (ordinal === DELETED) return 'deleted';
  return `part ${ordinal & ~LAST_LONG_ENTRY}${ordinal & LAST_LONG_ENTRY ? ' | LAST_LONG_ENTRY' : ''}`;
}

/** A name ends with a NUL, and 0xFFFF fills the rest. */
export function longText(units: Buffer): string {
  return units
    .toString('utf16le')
    .split('\0', 1)[0]!
    .replace(/\uffff+$/, '');
}

export const LongEntry = record('long-name entry', 32, {
  LDIR_Ord: u8({ hex: true, describe: describeOrdinal }),
  LDIR_Name1: bytes(10, longText),
  LDIR_Attr: u8({ flags: { [ATTR.longName]: 'ATTR_LONG_NAME' } }),
  LDIR_Type: u8(),
  LDIR_Chksum: u8({ hex: true }),
  LDIR_Name2: bytes(12, longText),
  LDIR_FstClusLO: u16(),
  LDIR_Name3: bytes(4, longText),
});
