import { formatSize } from '../../../../shared/text';
import { array, bytes, record, text, u16, u32, u64, u8, uuid, type Parsed } from '../../core/struct';
import { formatSerial } from '../common/dos/text';
import { describeTimestamp, describeUtcOffset } from './time';

/* Names are those of Microsoft's "exFAT file system specification". */

export const FILE_SYSTEM_NAME = 'EXFAT   ';
export const VOLUME_FLAGS = { activeFat: 0x1, dirty: 0x2, mediaFailure: 0x4 } as const;

export const BootSector = record('boot sector', 512, {
  JumpBoot: bytes(3),
  FileSystemName: text(8, { encoding: 'latin1' }),
  MustBeZero: bytes(53),
  PartitionOffset: u64(),
  VolumeLength: u64(),
  FatOffset: u32(),
  FatLength: u32(),
  ClusterHeapOffset: u32(),
  ClusterCount: u32(),
  FirstClusterOfRootDirectory: u32(),
  VolumeSerialNumber: u32({ hex: true, describe: formatSerial }),
  FileSystemRevision: u16({ hex: true, describe: describeRevision }),
  VolumeFlags: u16({ flags: { 0x1: 'ActiveFat', 0x2: 'VolumeDirty', 0x4: 'MediaFailure', 0x8: 'ClearToZero' } }),
  BytesPerSectorShift: u8({ describe: (shift) => (shift <= 12 ? formatSize(2 ** shift) : undefined) }),
  SectorsPerClusterShift: u8(),
  NumberOfFats: u8(),
  DriveSelect: u8({ hex: true }),
  PercentInUse: u8({ describe: (percent) => (percent === 0xff ? 'unknown' : undefined) }),
  Reserved: bytes(7),
  BootCode: bytes(390),
  BootSignature: u16({ hex: true }),
});
export type BootSector = Parsed<typeof BootSector>;

export function describeRevision(revision: number): string {
  return `${revision >>> 8}.${String(revision & 0xff).padStart(2, '0')}`;
}

/** The last four bytes of an extended boot sector. */
export const ExtendedBootEnd = record('extended boot sector', 4, { ExtendedBootSignature: u32({ hex: true }) });

export const OemParameters = record('OEM parameters', 480, {
  Parameters: array(record('parameters', 48, { ParametersGuid: uuid('guid'), CustomDefined: bytes(32) }), 10),
});

/** The checksum sector repeats this record to its end. */
export const BootChecksum = record('boot checksum', 4, { BootChecksum: u32({ hex: true }) });

export const IN_USE = 0x80;
export const SECONDARY = 0x40;
export const BENIGN = 0x20;

export const TYPE = {
  bitmap: 0x81,
  upCase: 0x82,
  label: 0x83,
  file: 0x85,
  guid: 0xa0,
  padding: 0xa1,
  stream: 0xc0,
  name: 0xc1,
  vendorExtension: 0xe0,
  vendorAllocation: 0xe1,
} as const;

const TYPE_NAMES: Record<number, string> = {
  [TYPE.bitmap]: 'Allocation Bitmap',
  [TYPE.upCase]: 'Up-case Table',
  [TYPE.label]: 'Volume Label',
  [TYPE.file]: 'File',
  [TYPE.guid]: 'Volume GUID',
  [TYPE.padding]: 'TexFAT Padding',
  [TYPE.stream]: 'Stream Extension',
  [TYPE.name]: 'File Name',
  [TYPE.vendorExtension]: 'Vendor Extension',
  [TYPE.vendorAllocation]: 'Vendor Allocation',
};

/** An implementation that does not know a critical entry must not use what the entry describes. */
export function isUnknownCritical(type: number): boolean {
  return !(type & BENIGN) && type !== IN_USE && !(type in TYPE_NAMES);
}

export function describeType(type: number): string {
  if (type === 0) return 'End of the folder';
  const name = TYPE_NAMES[type | IN_USE] ?? 'Unknown entry';
  return type & IN_USE ? name : `${name}, not in use`;
}

const ALLOCATION_POSSIBLE = 0x1;
export const NO_FAT_CHAIN = 0x2;
export const DIRECTORY = 0x10;
export const MAX_FOLDER_SIZE = 256 * 1024 * 1024;
export const NAME_UNITS_PER_ENTRY = 15;

const EntryType = u8({ hex: true, describe: describeType });
const GENERAL_FLAGS = { flags: { [ALLOCATION_POSSIBLE]: 'AllocationPossible', [NO_FAT_CHAIN]: 'NoFatChain' } };
const ALLOCATION = { FirstCluster: u32({ points: 'cluster' }), DataLength: u64() };
const timestamp = u32({ hex: true, describe: describeTimestamp });
const increment = u8({ describe: (hundredths) => `${hundredths * 10} ms` });
const utcOffset = u8({ hex: true, describe: describeUtcOffset });

export const FileEntry = record('File entry', 32, {
  EntryType,
  SecondaryCount: u8(),
  SetChecksum: u16({ hex: true }),
  FileAttributes: u16({ flags: { 0x1: 'ReadOnly', 0x2: 'Hidden', 0x4: 'System', 0x10: 'Directory', 0x20: 'Archive' } }),
  Reserved1: u16(),
  CreateTimestamp: timestamp,
  LastModifiedTimestamp: timestamp,
  LastAccessedTimestamp: timestamp,
  Create10msIncrement: increment,
  LastModified10msIncrement: increment,
  CreateUtcOffset: utcOffset,
  LastModifiedUtcOffset: utcOffset,
  LastAccessedUtcOffset: utcOffset,
  Reserved2: bytes(7),
});
export type FileEntry = Parsed<typeof FileEntry>;

export const StreamEntry = record('Stream Extension entry', 32, {
  EntryType,
  GeneralSecondaryFlags: u8(GENERAL_FLAGS),
  Reserved1: u8(),
  NameLength: u8(),
  NameHash: u16({ hex: true }),
  Reserved2: u16(),
  ValidDataLength: u64(),
  Reserved3: u32(),
  ...ALLOCATION,
});
export type StreamEntry = Parsed<typeof StreamEntry>;

export function nameText(units: Buffer): string {
  return units.toString('utf16le').replace(/\0+$/, '');
}

export const NameEntry = record('File Name entry', 32, {
  EntryType,
  GeneralSecondaryFlags: u8(GENERAL_FLAGS),
  FileName: bytes(30, nameText),
});

export const BitmapEntry = record('Allocation Bitmap entry', 32, {
  EntryType,
  BitmapFlags: u8({ describe: (flags) => `for FAT ${(flags & 1) + 1}` }),
  Reserved: bytes(18),
  ...ALLOCATION,
});

export const UpCaseEntry = record('Up-case Table entry', 32, {
  EntryType,
  Reserved1: bytes(3),
  TableChecksum: u32({ hex: true }),
  Reserved2: bytes(12),
  ...ALLOCATION,
});

export const LabelEntry = record('Volume Label entry', 32, {
  EntryType,
  CharacterCount: u8(),
  VolumeLabel: bytes(22, nameText),
  Reserved: bytes(8),
});

export const GuidEntry = record('Volume GUID entry', 32, {
  EntryType,
  SecondaryCount: u8(),
  SetChecksum: u16({ hex: true }),
  GeneralPrimaryFlags: u16(GENERAL_FLAGS),
  VolumeGuid: uuid('guid'),
  Reserved: bytes(10),
});

export const GenericPrimary = record('primary entry', 32, {
  EntryType,
  SecondaryCount: u8(),
  SetChecksum: u16({ hex: true }),
  GeneralPrimaryFlags: u16(GENERAL_FLAGS),
  CustomDefined: bytes(14),
  ...ALLOCATION,
});

export const GenericSecondary = record('secondary entry', 32, {
  EntryType,
  GeneralSecondaryFlags: u8(GENERAL_FLAGS),
  CustomDefined: bytes(18),
  ...ALLOCATION,
});
