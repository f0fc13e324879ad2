import { formatMode, formatSize } from '../../../../shared/text';
import { array, bytes, i32, record, text, u16, u32, u64, u8, unixSeconds, uuid } from '../../core/struct';
import { namesOf } from '../../core/struct/names';
import { MODE_NAMES } from '../common/unix';
import {
  COMPAT,
  ENTRY_TYPE_NAMES,
  GROUP_FLAG,
  HASH,
  INCOMPAT,
  INODE_FLAG,
  RO_COMPAT,
  STATE,
  SUPER_FLAG,
  XATTR_PREFIXES,
} from './flags';

export const SUPERBLOCK_OFFSET = 1024;
export const SUPERBLOCK_MAGIC = 0xef53;
export const EXTENT_MAGIC = 0xf30a;
export const XATTR_MAGIC = 0xea020000;
export const ROOT_INODE = 2;
/** The size of the first inodes. What follows it counts only as far as `i_extra_isize` says. */
export const BASE_INODE_SIZE = 128;
/** An `ee_len` above this marks an unwritten extent, and the excess is its length. */
export const MAX_EXTENT = 32768;
/** Wide numbers are split into a `_lo` and a `_hi` field. */
export const WORD = 2 ** 32;
export const HALF = 2 ** 16;

function describeMode(mode: number): string | undefined {
  return mode === 0 ? undefined : `${MODE_NAMES[mode >> 12] ?? 'unknown type'}, ${formatMode(mode)}`;
}

const hex16 = u16({ hex: true });
const hex32 = u32({ hex: true });
const time = u32({ time: unixSeconds });
const timeExtra = u32({ hex: true, describe: (extra) => `epoch ${extra & 3}, ${extra >>> 2} ns` });
const inode = u32({ points: 'inode' });
const logSize = u32({ describe: (log) => (log < 32 ? formatSize(1024 * 2 ** log) : undefined) });
const hashVersion = u8({ enum: namesOf(HASH) });

export const BlockPointer = u32({ points: 'block' });

export const Superblock = record('ext4_super_block', 1024, {
  s_inodes_count: u32(),
  s_blocks_count_lo: u32(),
  s_r_blocks_count_lo: u32(),
  s_free_blocks_count_lo: u32(),
  s_free_inodes_count: u32(),
  s_first_data_block: u32(),
  s_log_block_size: logSize,
  s_log_cluster_size: logSize,
  s_blocks_per_group: u32(),
  s_clusters_per_group: u32(),
  s_inodes_per_group: u32(),
  s_mtime: time,
  s_wtime: time,
  s_mnt_count: u16(),
  s_max_mnt_count: u16(),
  s_magic: u16({ hex: true }),
  s_state: u16({ flags: namesOf(STATE) }),
  s_errors: u16({ enum: { 1: 'continue', 2: 'remount read-only', 3: 'panic' } }),
  s_minor_rev_level: u16(),
  s_lastcheck: time,
  s_checkinterval: u32(),
  s_creator_os: u32({ enum: { 0: 'Linux', 1: 'Hurd', 2: 'Masix', 3: 'FreeBSD', 4: 'Lites' } }),
  s_rev_level: u32({ enum: { 0: 'original', 1: 'dynamic' } }),
  s_def_resuid: u16(),
  s_def_resgid: u16(),
  s_first_ino: inode,
  s_inode_size: u16(),
  s_block_group_nr: u16(),
  s_feature_compat: u32({ flags: namesOf(COMPAT) }),
  s_feature_incompat: u32({ flags: namesOf(INCOMPAT) }),
  s_feature_ro_compat: u32({ flags: namesOf(RO_COMPAT) }),
  s_uuid: uuid(),
  s_volume_name: text(16),
  s_last_mounted: text(64),
  s_algorithm_usage_bitmap: hex32,
  s_prealloc_blocks: u8(),
  s_prealloc_dir_blocks: u8(),
  s_reserved_gdt_blocks: u16(),
  s_journal_uuid: uuid(),
  s_journal_inum: inode,
  s_journal_dev: hex32,
  s_last_orphan: inode,
  s_hash_seed: array(hex32, 4),
  s_def_hash_version: hashVersion,
  s_jnl_backup_type: u8(),
  s_desc_size: u16(),
  s_default_mount_opts: hex32,
  s_first_meta_bg: u32(),
  s_mkfs_time: time,
  s_jnl_blocks: bytes(68),
  s_blocks_count_hi: u32(),
  s_r_blocks_count_hi: u32(),
  s_free_blocks_count_hi: u32(),
  s_min_extra_isize: u16(),
  s_want_extra_isize: u16(),
  s_flags: u32({ flags: namesOf(SUPER_FLAG) }),
  s_raid_stride: u16(),
  s_mmp_interval: u16(),
  s_mmp_block: u64({ points: 'block' }),
  s_raid_stripe_width: u32(),
  s_log_groups_per_flex: u8(),
  s_checksum_type: u8({ enum: { 0: 'none', 1: 'crc32c' } }),
  s_reserved_pad: u16(),
  s_kbytes_written: u64(),
  s_snapshot_inum: inode,
  s_snapshot_id: u32(),
  s_snapshot_r_blocks_count: u64(),
  s_snapshot_list: inode,
  s_error_count: u32(),
  s_first_error_time: time,
  s_first_error_ino: inode,
  s_first_error_block: u64({ points: 'block' }),
  s_first_error_func: text(32),
  s_first_error_line: u32(),
  s_last_error_time: time,
  s_last_error_ino: inode,
  s_last_error_line: u32(),
  s_last_error_block: u64({ points: 'block' }),
  s_last_error_func: text(32),
  s_mount_opts: text(64),
  s_usr_quota_inum: inode,
  s_grp_quota_inum: inode,
  s_overhead_clusters: u32(),
  s_backup_bgs: array(u32(), 2),
  s_encrypt_algos: bytes(4),
  s_encrypt_pw_salt: bytes(16),
  s_lpf_ino: inode,
  s_prj_quota_inum: inode,
  s_checksum_seed: hex32,
  s_wtime_hi: u8(),
  s_mtime_hi: u8(),
  s_mkfs_time_hi: u8(),
  s_lastcheck_hi: u8(),
  s_first_error_time_hi: u8(),
  s_last_error_time_hi: u8(),
  s_first_error_errcode: u8(),
  s_last_error_errcode: u8(),
  s_encoding: u16(),
  s_encoding_flags: u16(),
  s_orphan_file_inum: inode,
  s_reserved: bytes(376),
  s_checksum: hex32,
});

/** Only the first 32 bytes exist without the 64bit feature. */
export const GroupDesc = record('ext4_group_desc', 64, {
  bg_block_bitmap_lo: u32(),
  bg_inode_bitmap_lo: u32(),
  bg_inode_table_lo: u32(),
  bg_free_blocks_count_lo: u16(),
  bg_free_inodes_count_lo: u16(),
  bg_used_dirs_count_lo: u16(),
  bg_flags: u16({ flags: namesOf(GROUP_FLAG) }),
  bg_exclude_bitmap_lo: u32(),
  bg_block_bitmap_csum_lo: hex16,
  bg_inode_bitmap_csum_lo: hex16,
  bg_itable_unused_lo: u16(),
  bg_checksum: hex16,
  bg_block_bitmap_hi: u32(),
  bg_inode_bitmap_hi: u32(),
  bg_inode_table_hi: u32(),
  bg_free_blocks_count_hi: u16(),
  bg_free_inodes_count_hi: u16(),
  bg_used_dirs_count_hi: u16(),
  bg_itable_unused_hi: u16(),
  bg_exclude_bitmap_hi: u32(),
  bg_block_bitmap_csum_hi: hex16,
  bg_inode_bitmap_csum_hi: hex16,
  bg_reserved: u32(),
});

export const InodeRecord = record('ext4_inode', 160, {
  i_mode: u16({ hex: true, describe: describeMode }),
  i_uid: u16(),
  i_size_lo: u32(),
  i_atime: i32(),
  i_ctime: i32(),
  i_mtime: i32(),
  i_dtime: time,
  i_gid: u16(),
  i_links_count: u16(),
  i_blocks_lo: u32(),
  i_flags: u32({ flags: namesOf(INODE_FLAG) }),
  l_i_version: u32(),
  i_block: bytes(60),
  i_generation: u32(),
  i_file_acl_lo: u32(),
  i_size_high: u32(),
  i_obso_faddr: u32(),
  l_i_blocks_high: u16(),
  l_i_file_acl_high: u16(),
  l_i_uid_high: u16(),
  l_i_gid_high: u16(),
  l_i_checksum_lo: hex16,
  l_i_reserved: u16(),
  i_extra_isize: u16(),
  i_checksum_hi: hex16,
  i_ctime_extra: timeExtra,
  i_mtime_extra: timeExtra,
  i_atime_extra: timeExtra,
  i_crtime: i32(),
  i_crtime_extra: timeExtra,
  i_version_hi: u32(),
  i_projid: u32(),
});

export const ExtentHeader = record('ext4_extent_header', 12, {
  eh_magic: hex16,
  eh_entries: u16(),
  eh_max: u16(),
  eh_depth: u16(),
  eh_generation: u32(),
});

export const ExtentIndex = record('ext4_extent_idx', 12, {
  ei_block: u32(),
  ei_leaf_lo: u32(),
  ei_leaf_hi: u16(),
  ei_unused: u16(),
});

export const ExtentLeaf = record('ext4_extent', 12, {
  ee_block: u32(),
  ee_len: u16({ describe: (length) => (length > MAX_EXTENT ? `${length - MAX_EXTENT}, unwritten` : undefined) }),
  ee_start_hi: u16(),
  ee_start_lo: u32(),
});

export const ExtentTail = record('ext4_extent_tail', 4, {
  et_checksum: hex32,
});

/** The name follows. */
export const DirEntry = record('ext4_dir_entry_2', 8, {
  inode,
  rec_len: u16(),
  name_len: u8(),
  file_type: u8({ enum: ENTRY_TYPE_NAMES }),
});

export const DirTail = record('ext4_dir_entry_tail', 12, {
  det_reserved_zero1: u32(),
  det_rec_len: u16(),
  det_reserved_zero2: u8(),
  det_reserved_ft: u8({ hex: true }),
  det_checksum: hex32,
});

export const DxRootInfo = record('dx_root_info', 8, {
  reserved_zero: u32(),
  hash_version: hashVersion,
  info_length: u8(),
  indirect_levels: u8(),
  unused_flags: u8(),
});

/** Stands in for the first `dx_entry`, whose hash is taken as 0. */
export const DxCountLimit = record('dx_countlimit', 8, {
  limit: u16(),
  count: u16(),
  block: u32({ points: 'folderBlock' }),
});

export const DxEntry = record('dx_entry', 8, {
  hash: hex32,
  block: u32({ points: 'folderBlock' }),
});

export const DxTail = record('dx_tail', 8, {
  dt_reserved: u32(),
  dt_checksum: hex32,
});

export const XattrInodeHeader = record('ext4_xattr_ibody_header', 4, {
  h_magic: hex32,
});

export const XattrHeader = record('ext4_xattr_header', 32, {
  h_magic: hex32,
  h_refcount: u32(),
  h_blocks: u32(),
  h_hash: hex32,
  h_checksum: hex32,
  h_reserved: bytes(12),
});

/** The name follows. */
export const XattrEntry = record('ext4_xattr_entry', 16, {
  e_name_len: u8(),
  e_name_index: u8({ enum: XATTR_PREFIXES }),
  e_value_offs: u16(),
  e_value_inum: inode,
  e_value_size: u32(),
  e_hash: hex32,
});
