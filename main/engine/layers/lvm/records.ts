/* Field names are those of LVM2 (lib/format_text/layout.h) and of Linux's device-mapper targets. */

import { crc32Update } from '../../core/checksum/crc32';
import { crc32cUpdate } from '../../core/checksum/crc32c';
import { array, big64, bytes, record, text, u32, u64, type Parsed } from '../../core/struct';

const LATIN1 = { encoding: 'latin1' } as const;

export const LABEL_TYPE = 'LVM2 001';
export const MDA_MAGIC = ' LVM2 x[5A%r0N*>';
export const RAW_LOCN_IGNORED = 1;
export const PV_EXT_USED = 1;

export const LabelHeader = record('LVM label', 32, {
  id: text(8, LATIN1),
  sector_xl: u64(),
  crc_xl: u32({ hex: true }),
  offset_xl: u32(),
  type: text(8, LATIN1),
});

/** Two lists of `DiskLocn` follow it, the data areas and the metadata areas. Each ends with a zero offset. */
export const PvHeader = record('physical volume header', 40, { pv_uuid: text(32, LATIN1), device_size_xl: u64() });

export const DiskLocn = record('disk area', 16, { offset: u64(), size: u64() });

export const PvHeaderExtension = record('physical volume header extension', 8, {
  version: u32(),
  flags: u32({ flags: { [PV_EXT_USED]: 'PV_EXT_USED' } }),
});

const RawLocn = record('metadata location', 24, {
  offset: u64(),
  size: u64(),
  checksum: u32({ hex: true }),
  flags: u32({ flags: { [RAW_LOCN_IGNORED]: 'RAW_LOCN_IGNORED' } }),
});

export const MdaHeader = record('metadata area header', 88, {
  checksum_xl: u32({ hex: true }),
  magic: text(16, LATIN1),
  version: u32(),
  start: u64(),
  size: u64(),
  committed: RawLocn,
  precommitted: RawLocn,
});

/** The checksum of labels, area headers and metadata text. */
export function lvmCrc(covered: Uint8Array): number {
  return crc32Update(0xf597a6cf, covered);
}

export function labelCrc(sector: Buffer): number {
  return lvmCrc(sector.subarray(LabelHeader.fields.offset_xl.offset));
}

export function mdaHeaderCrc(sector: Buffer): number {
  return lvmCrc(sector.subarray(MdaHeader.fields.magic.offset));
}

export const SNAPSHOT_MAGIC = 0x70416e53;

export const SnapshotHeader = record('snapshot header', 16, {
  magic: u32({ hex: true }),
  valid: u32({ enum: { 0: 'invalid', 1: 'valid' } }),
  version: u32(),
  chunk_size: u32(),
});

export const DiskException = record('snapshot exception', 16, { old_chunk: u64(), new_chunk: u64() });

export const MIRROR_LOG_MAGIC = 0x4d695272;

export const MirrorLogHeader = record('mirror log header', 16, {
  magic: u32({ hex: true }),
  version: u32(),
  nr_regions: u64(),
});

export const RAID_MAGIC = 0x64526d44;
/** The fields from `flags` on are valid only with this compatible feature. */
export const RAID_FEATURE_V190 = 1;
export const RAID_RESHAPE_ACTIVE = 1;

export const RaidSuperblock = record('dm-raid superblock', 148, {
  magic: u32({ hex: true }),
  compat_features: u32({ flags: { [RAID_FEATURE_V190]: 'SUPPORTS_V190' } }),
  num_devices: u32(),
  array_position: u32(),
  events: u64(),
  failed_devices: big64({ hex: true }),
  disk_recovery_offset: u64(),
  array_resync_offset: u64(),
  level: u32(),
  layout: u32(),
  stripe_sectors: u32(),
  flags: u32({ flags: { [RAID_RESHAPE_ACTIVE]: 'RESHAPE_ACTIVE', 2: 'RESHAPE_BACKWARDS' } }),
  reshape_position: u64(),
  new_level: u32(),
  new_layout: u32(),
  new_stripe_sectors: u32(),
  delta_disks: u32(),
  array_sectors: u64(),
  data_offset: u64(),
  new_data_offset: u64(),
  sectors: u64(),
  extended_failed_devices: array(big64({ hex: true }), 3),
  incompat_features: u32({ hex: true }),
});
export type RaidSuperblock = Parsed<typeof RaidSuperblock>;

export const THIN_MAGIC = 27022010;
export const THIN_BLOCK_SIZE = 4096;
export const THIN_NEEDS_CHECK = 1;
export const INTERNAL_NODE = 1;
export const LEAF_NODE = 2;

export const ThinSuperblock = record('thin pool superblock', 364, {
  csum: u32({ hex: true }),
  flags: u32({ flags: { [THIN_NEEDS_CHECK]: 'NEEDS_CHECK' } }),
  blocknr: u64(),
  uuid: bytes(16),
  magic: u64(),
  version: u32(),
  time: u32(),
  trans_id: u64(),
  held_root: u64(),
  data_space_map_root: bytes(128),
  metadata_space_map_root: bytes(128),
  data_mapping_root: u64(),
  device_details_root: u64(),
  data_block_size: u32(),
  metadata_block_size: u32(),
  metadata_nr_blocks: u64(),
  compat_flags: u32({ hex: true }),
  compat_ro_flags: u32({ hex: true }),
  incompat_flags: u32({ hex: true }),
});

/** `max_entries` keys of 8 bytes follow it, and then the values. */
export const ThinNodeHeader = record('thin pool B-tree node', 32, {
  csum: u32({ hex: true }),
  flags: u32({ enum: { [INTERNAL_NODE]: 'internal node', [LEAF_NODE]: 'leaf' } }),
  blocknr: u64(),
  nr_entries: u32(),
  max_entries: u32(),
  value_size: u32(),
  padding: u32(),
});

const THIN_CSUM_XOR = { superblock: 160774, node: 121107 };

export function thinCsum(block: Buffer, kind: keyof typeof THIN_CSUM_XOR): number {
  return (crc32cUpdate(0xffffffff, block, 4) ^ THIN_CSUM_XOR[kind]) >>> 0;
}
