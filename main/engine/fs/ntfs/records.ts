import type { Timestamp } from '../../../../shared/model';
import { formatTime } from '../../../../shared/text';
import { big64, bytes, i64, record, text, u16, u32, u64, u8, type FieldType, type Parsed } from '../../core/struct';

/* Microsoft publishes no specification, so the names are those of the Linux-NTFS project's documentation. */

export const OEM_ID = 'NTFS    ';
export const SYSTEM = {
  mft: 0,
  mirror: 1,
  log: 2,
  volume: 3,
  root: 5,
  bitmap: 6,
  boot: 7,
  upCase: 10,
  extend: 11,
} as const;
export const FIRST_USER_RECORD = 16;

const TICKS_PER_SECOND = 10_000_000n;
const SECONDS_TO_1970 = 11_644_473_600;

/** From tenths of a microsecond since 1601. Zero means never. */
export function ntfsTime(ticks: bigint): Timestamp | undefined {
  if (ticks === 0n) return undefined;
  const seconds = Number(ticks / TICKS_PER_SECOND) - SECONDS_TO_1970;
  return { seconds, nanoseconds: Number(ticks % TICKS_PER_SECOND) * 100 };
}

const ticks = big64();
const time: FieldType<bigint> = {
  ...ticks,
  view: (name, place, context) => {
    const value = ntfsTime(ticks.read(place.bytes, place.at));
    return ticks.view(name, place, { ...context, meanings: { [name]: value && formatTime(value) } });
  },
};

export const BootSector = record('boot sector', 512, {
  jump: bytes(3),
  oem_id: text(8, { encoding: 'latin1' }),
  bytes_per_sector: u16(),
  sectors_per_cluster: u8(),
  reserved_sectors: u16(),
  unused_fat_fields: bytes(5),
  media_type: u8({ hex: true }),
  sectors_per_fat: u16(),
  sectors_per_track: u16(),
  heads: u16(),
  hidden_sectors: u32(),
  large_sectors: u32(),
  physical_drive: u8({ hex: true }),
  reserved0: bytes(3),
  number_of_sectors: u64(),
  mft_lcn: u64({ points: 'cluster' }),
  mftmirr_lcn: u64({ points: 'cluster' }),
  clusters_per_mft_record: u8(),
  reserved1: bytes(3),
  clusters_per_index_record: u8(),
  reserved2: bytes(3),
  volume_serial_number: big64({ hex: true }),
  checksum: u32({ hex: true }),
  bootstrap: bytes(426),
  end_of_sector_marker: u16({ hex: true }),
});
export type BootSector = Parsed<typeof BootSector>;

/** Record numbers have 48 bits, but no volume may hold more than 2^32 files. */
export const Reference = record('file reference', 8, {
  record: u32({ points: 'record' }),
  record_high: u16(),
  sequence: u16(),
});
export type Reference = Parsed<typeof Reference>;

const PROTECTED = { magic: text(4, { encoding: 'latin1' }), usa_ofs: u16(), usa_count: u16(), lsn: big64() };
/** The start of every record that has an update sequence array. */
export const Protected = record('multi-sector header', 16, PROTECTED);

export const RECORD = { inUse: 0x1, directory: 0x2 } as const;

export const RecordHeader = record('MFT record', 48, {
  ...PROTECTED,
  sequence_number: u16(),
  link_count: u16(),
  attrs_offset: u16(),
  flags: u16({ flags: { 0x1: 'IN_USE', 0x2: 'IS_DIRECTORY', 0x4: 'IN_EXTEND', 0x8: 'IS_VIEW_INDEX' } }),
  bytes_in_use: u32(),
  bytes_allocated: u32(),
  base_mft_record: Reference,
  next_attr_instance: u16(),
  // These two came with NTFS 3.1. Before it, the update sequence array starts here.
  reserved: u16(),
  mft_record_number: u32(),
});
export type RecordHeader = Parsed<typeof RecordHeader>;

export const TYPE = {
  standard: 0x10,
  list: 0x20,
  name: 0x30,
  volumeName: 0x60,
  volumeInformation: 0x70,
  data: 0x80,
  indexRoot: 0x90,
  indexAllocation: 0xa0,
  reparse: 0xc0,
  end: 0xffffffff,
} as const;

export const TYPE_NAMES: Record<number, string> = {
  0x10: '$STANDARD_INFORMATION',
  0x20: '$ATTRIBUTE_LIST',
  0x30: '$FILE_NAME',
  0x40: '$OBJECT_ID',
  0x50: '$SECURITY_DESCRIPTOR',
  0x60: '$VOLUME_NAME',
  0x70: '$VOLUME_INFORMATION',
  0x80: '$DATA',
  0x90: '$INDEX_ROOT',
  0xa0: '$INDEX_ALLOCATION',
  0xb0: '$BITMAP',
  0xc0: '$REPARSE_POINT',
  0xd0: '$EA_INFORMATION',
  0xe0: '$EA',
  0x100: '$LOGGED_UTILITY_STREAM',
};

export const STORAGE = { compression: 0xff, lznt1: 0x1, encrypted: 0x4000, sparse: 0x8000 } as const;

export const AttributeHeader = record('attribute', 16, {
  type: u32({ hex: true, enum: TYPE_NAMES }),
  length: u32(),
  non_resident: u8(),
  name_length: u8(),
  name_offset: u16(),
  flags: u16({ flags: { 0x1: 'IS_COMPRESSED', 0x4000: 'IS_ENCRYPTED', 0x8000: 'IS_SPARSE' } }),
  instance: u16(),
});

export const Resident = record('resident attribute', 8, {
  value_length: u32(),
  value_offset: u16(),
  resident_flags: u8({ flags: { 0x1: 'IS_INDEXED' } }),
  reserved: u8(),
});

/** The sizes count only in the piece that starts at cluster 0 of the attribute. */
export const NonResident = record('non-resident attribute', 48, {
  lowest_vcn: u64(),
  highest_vcn: i64(),
  mapping_pairs_offset: u16(),
  compression_unit: u8(),
  reserved: bytes(5),
  allocated_size: u64(),
  data_size: u64(),
  initialized_size: u64(),
});
export type NonResident = Parsed<typeof NonResident>;

export const ListEntry = record('attribute list entry', 26, {
  type: u32({ hex: true, enum: TYPE_NAMES }),
  length: u16(),
  name_length: u8(),
  name_offset: u8(),
  lowest_vcn: u64(),
  mft_reference: Reference,
  instance: u16(),
});
export type ListEntry = Parsed<typeof ListEntry>;

export const SYSTEM_FILE = 0x4;
export const FILE_ATTRIBUTES = {
  0x1: 'read-only',
  0x2: 'hidden',
  0x4: 'system',
  0x20: 'archive',
  0x100: 'temporary',
  0x200: 'sparse',
  0x400: 'reparse point',
  0x800: 'compressed',
  0x1000: 'offline',
  0x2000: 'not indexed',
  0x4000: 'encrypted',
  0x40000: 'recall on open',
  0x80000: 'pinned',
  0x100000: 'unpinned',
  0x400000: 'recall on access',
  0x10000000: 'folder',
  0x20000000: 'view index',
};

const TIMES = { creation_time: time, last_data_change_time: time, last_mft_change_time: time, last_access_time: time };

export const StandardInformation = record('standard information', 48, {
  ...TIMES,
  file_attributes: u32({ flags: FILE_ATTRIBUTES }),
  maximum_versions: u32(),
  version_number: u32(),
  class_id: u32(),
});
export type StandardInformation = Parsed<typeof StandardInformation>;

/** Follows the standard information since NTFS 3.0. */
export const StandardExtension = record('standard information', 24, {
  owner_id: u32(),
  security_id: u32(),
  quota_charged: u64(),
  usn: big64(),
});

export const DOS_NAME = 2;

export const FileName = record('file name', 66, {
  parent_directory: Reference,
  ...TIMES,
  allocated_size: u64(),
  data_size: u64(),
  file_attributes: u32({ flags: FILE_ATTRIBUTES }),
  reparse_point_tag: u32({ hex: true }),
  file_name_length: u8(),
  file_name_type: u8({ enum: { 0: 'POSIX', 1: 'WIN32', 2: 'DOS', 3: 'WIN32_AND_DOS' } }),
});

export const VOLUME_DIRTY = 0x1;

export const VolumeInformation = record('volume information', 12, {
  reserved: bytes(8),
  major_ver: u8(),
  minor_ver: u8(),
  flags: u16({
    flags: { 0x1: 'IS_DIRTY', 0x2: 'RESIZE_LOG_FILE', 0x4: 'UPGRADE_ON_MOUNT', 0x8000: 'MODIFIED_BY_CHKDSK' },
  }),
});

export const IndexHeader = record('index header', 16, {
  entries_offset: u32(),
  index_length: u32(),
  allocated_size: u32(),
  flags: u8({ flags: { 0x1: 'HAS_CHILDREN' } }),
  reserved: bytes(3),
});

export const IndexRoot = record('index root', 32, {
  type: u32({ hex: true, describe: (type) => TYPE_NAMES[type] }),
  collation_rule: u32(),
  index_block_size: u32(),
  clusters_per_index_block: u8(),
  reserved: bytes(3),
  index: IndexHeader,
});

export const IndexBlock = record('index block', 40, { ...PROTECTED, index_block_vcn: u64(), index: IndexHeader });

export const ENTRY = { node: 0x1, end: 0x2 } as const;

export const IndexEntryHeader = record('index entry', 16, {
  indexed_file: Reference,
  length: u16(),
  key_length: u16(),
  flags: u16({ flags: { 0x1: 'NODE', 0x2: 'END' } }),
  reserved: u16(),
});

/** The last bytes of an entry that has the NODE flag. */
export const IndexChild = record('index child', 8, { child_vcn: u64({ points: 'block' }) });

export const ReparseHeader = record('reparse point', 8, {
  reparse_tag: u32({ hex: true }),
  reparse_data_length: u16(),
  reserved: u16(),
});

export const LinkNames = record('link', 8, {
  substitute_name_offset: u16(),
  substitute_name_length: u16(),
  print_name_offset: u16(),
  print_name_length: u16(),
});

export const RestartPage = record('restart page', 26, {
  ...PROTECTED,
  system_page_size: u32(),
  log_page_size: u32(),
  restart_area_offset: u16(),
});

export const RestartArea = record('restart area', 16, {
  current_lsn: big64(),
  log_clients: u16(),
  client_free_list: u16(),
  client_in_use_list: u16(),
  flags: u16({ flags: { 0x2: 'VOLUME_IS_CLEAN' } }),
});
