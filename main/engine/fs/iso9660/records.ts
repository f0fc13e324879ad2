/* The on-disk records of ECMA-119, SUSP, Rock Ridge and El Torito. */

import { formatMode, formatTime } from '../../../../shared/text';
import { bytes, record, text, u16, u32, u8, type FieldType, type IntegerMeaning, type Parsed } from '../../core/struct';
import { isoTime, LONG_TIME, SHORT_TIME } from './time';

export const SECTOR = 2048;
export const FIRST_DESCRIPTOR = 16 * SECTOR;
export const STANDARD_ID = 'CD001';
export const TYPE = { boot: 0, primary: 1, supplementary: 2, partition: 3, terminator: 255 } as const;
export const FLAG = { hidden: 1, directory: 2, associated: 4, multiExtent: 0x80 } as const;

/** A number stored in both byte orders. The little-endian half is the one that systems read, and so the one to trust. */
function both(half: (meaning: IntegerMeaning) => FieldType<number>, meaning: IntegerMeaning = {}): FieldType<number> {
  const little = half(meaning);
  const big = half({ hex: meaning.hex, bigEndian: true });
  const { size } = little;
  return {
    size: 2 * size,
    read: (buffer, at) => little.read(buffer, at),
    write: (buffer, at, value) => {
      little.write(buffer, at, value);
      big.write(buffer, at + size, value);
    },
    view: (name, place, context) => [
      ...little.view(name, place, context),
      ...big.view(`${name}_be`, { ...place, at: place.at + size, offset: place.offset + size }, context),
    ],
  };
}

export function timeField(size: number): FieldType<Buffer> {
  return bytes(size, (value) => {
    const time = isoTime(value);
    return time ? formatTime(time) : 'not set';
  });
}

const ascii = (size: number): FieldType<string> => text(size, { encoding: 'latin1', pad: 'space' });
const BLOCK = { points: 'block' };

export const DirectoryRecord = record('directory', 33, {
  length: u8(),
  ext_attr_length: u8(),
  extent: both(u32, BLOCK),
  size: both(u32),
  date: timeField(SHORT_TIME),
  flags: u8({
    flags: { 1: 'hidden', 2: 'directory', 4: 'associated', 8: 'record', 16: 'protection', 128: 'multi-extent' },
  }),
  file_unit_size: u8(),
  interleave_gap: u8(),
  volume_sequence_number: both(u16),
  name_length: u8(),
});
export type DirectoryRecord = Parsed<typeof DirectoryRecord>;

const HEAD = {
  type: u8({ enum: { 0: 'boot record', 1: 'primary', 2: 'supplementary', 3: 'partition', 255: 'terminator' } }),
  id: ascii(5),
  version: u8(),
};
export const DescriptorHead = record('volume descriptor', 7, HEAD);

export const VolumeDescriptor = record('volume descriptor', 882, {
  ...HEAD,
  flags: u8({ hex: true }),
  system_id: ascii(32),
  volume_id: ascii(32),
  unused: bytes(8),
  volume_space_size: both(u32),
  escape_sequences: ascii(32),
  volume_set_size: both(u16),
  volume_sequence_number: both(u16),
  logical_block_size: both(u16),
  path_table_size: both(u32),
  l_path_table: u32(BLOCK),
  optional_l_path_table: u32(BLOCK),
  m_path_table: u32({ ...BLOCK, bigEndian: true }),
  optional_m_path_table: u32({ ...BLOCK, bigEndian: true }),
  root: DirectoryRecord,
  root_name: u8(),
  volume_set_id: ascii(128),
  publisher_id: ascii(128),
  preparer_id: ascii(128),
  application_id: ascii(128),
  copyright_file_id: ascii(37),
  abstract_file_id: ascii(37),
  bibliographic_file_id: ascii(37),
  creation_date: timeField(LONG_TIME),
  modification_date: timeField(LONG_TIME),
  expiration_date: timeField(LONG_TIME),
  effective_date: timeField(LONG_TIME),
  file_structure_version: u8(),
});
export type VolumeDescriptor = Parsed<typeof VolumeDescriptor>;

export const BootRecord = record('boot record', 75, {
  ...HEAD,
  boot_system_id: ascii(32),
  boot_id: ascii(32),
  catalog: u32({ points: 'sector' }),
});

const PATH_HEAD = { name_length: u8(), ext_attr_length: u8() };
export const LPathRecord = record('path table', 8, { ...PATH_HEAD, extent: u32(BLOCK), parent: u16() });
export const MPathRecord = record('path table', 8, {
  ...PATH_HEAD,
  extent: u32({ ...BLOCK, bigEndian: true }),
  parent: u16({ bigEndian: true }),
});

export const PLATFORMS: Record<number, string> = { 0: 'BIOS', 1: 'PowerPC', 2: 'Mac', 0xef: 'EFI' };
export const MEDIA = ['no emulation', '1.2 MB floppy', '1.44 MB floppy', '2.88 MB floppy', 'hard disk'];

export const BootValidation = record('validation entry', 32, {
  header_id: u8(),
  platform: u8({ enum: PLATFORMS }),
  reserved: u16(),
  id: ascii(24),
  checksum: u16(),
  key: u16({ hex: true }),
});

export const BootSection = record('section header', 32, {
  header_id: u8({ hex: true, enum: { 0x90: 'more follow', 0x91: 'last' } }),
  platform: u8({ enum: PLATFORMS }),
  entries: u16(),
  id: ascii(28),
});

export const BootEntry = record('boot entry', 32, {
  indicator: u8({ hex: true, enum: { 0: 'not bootable', 0x88: 'bootable' } }),
  media: u8({ describe: (value) => MEDIA[value & 15] }),
  load_segment: u16({ hex: true }),
  system_type: u8({ hex: true }),
  unused: u8(),
  sector_count: u16(),
  load_rba: u32({ points: 'sector' }),
  criteria: bytes(20),
});
export type BootEntry = Parsed<typeof BootEntry>;

const USE = { signature: ascii(2), length: u8(), version: u8() };
export const UseHead = record('system use', 4, USE);
export const SP = record('SP', 7, { ...USE, check: u16({ hex: true, bigEndian: true }), skip: u8() });
export const CE = record('CE', 28, { ...USE, block: both(u32, BLOCK), offset: both(u32), size: both(u32) });
export const ER = record('ER', 8, {
  ...USE,
  id_length: u8(),
  description_length: u8(),
  source_length: u8(),
  extension_version: u8(),
});
export const PX = record('PX', 36, {
  ...USE,
  mode: both(u32, { describe: (mode) => formatMode(mode & 0o7777) }),
  links: both(u32),
  uid: both(u32),
  gid: both(u32),
});
export const PN = record('PN', 20, { ...USE, high: both(u32), low: both(u32) });
/** The layout of the CL and PL entries. */
export const FolderLink = record('directory link', 12, { ...USE, block: both(u32, BLOCK) });
/** The common start of the NM, SL, TF and RR entries. */
export const Flagged = record('system use', 5, { ...USE, flags: u8({ hex: true }) });
export const ZF = record('ZF', 16, {
  ...USE,
  algorithm: ascii(2),
  header_words: u8(),
  block_shift: u8(),
  size: bytes(8),
});
