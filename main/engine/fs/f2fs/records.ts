import {
  array,
  big64,
  bytes,
  i64,
  record,
  text,
  u16,
  u32,
  u64,
  u8,
  unixSeconds,
  uuid,
  type Parsed,
} from '../../core/struct';
import { namesOf } from '../../core/struct/names';
import { LOGS } from './layout';

export const FEATURE = {
  encrypt: 0x1,
  blkzoned: 0x2,
  atomic_write: 0x4,
  extra_attr: 0x8,
  project_quota: 0x10,
  inode_checksum: 0x20,
  flexible_inline_xattr: 0x40,
  quota: 0x80,
  inode_crtime: 0x100,
  lost_found: 0x200,
  verity: 0x400,
  sb_checksum: 0x800,
  casefold: 0x1000,
  compression: 0x2000,
  ro: 0x4000,
  /** Several segments' summaries share a block, but only where blocks are larger than 4 KiB. */
  packed_ssa: 0x10000,
};

export const CP = {
  umount: 0x1,
  orphan_present: 0x2,
  compact_sum: 0x4,
  error: 0x8,
  fsck: 0x10,
  fastboot: 0x20,
  crc_recovery: 0x40,
  nat_bits: 0x80,
  trimmed: 0x100,
  nocrc_recovery: 0x200,
  large_nat_bitmap: 0x400,
  quota_need_fsck: 0x800,
  disabled: 0x1000,
  disabled_quick: 0x2000,
  resizefs: 0x4000,
};

export const INLINE = { xattr: 1, data: 2, dentry: 4, data_exist: 8, dots: 16, extra_attr: 32, pin: 64, released: 128 };
export const ADVISE = { cold: 1, lost_pino: 2, encrypt: 4, enc_name: 8, keep_size: 16, hot: 32, verity: 64 };
export const FLAG = {
  compress: 0x4,
  sync: 0x8,
  immutable: 0x10,
  append: 0x20,
  nodump: 0x40,
  noatime: 0x80,
  nocompress: 0x400,
  index: 0x1000,
  dirsync: 0x10000,
  projinherit: 0x20000000,
  casefold: 0x40000000,
  device_alias: 0x80000000,
};
export const MAX_LOG_CLUSTER = 8;
export const NODE = { cold: 1, fsync: 2, dentry: 4 };
export const ALGORITHMS: Record<number, string> = { 0: 'LZO', 1: 'LZ4', 2: 'zstd', 3: 'LZO-RLE' };

export const block = u32({ points: 'block' });
export const nid = u32({ points: 'node' });
const time = i64({ time: unixSeconds });

export const Superblock = record('f2fs_super_block', 3072, {
  magic: u32({ hex: true }),
  major_ver: u16(),
  minor_ver: u16(),
  log_sectorsize: u32(),
  log_sectors_per_block: u32(),
  log_blocksize: u32(),
  log_blocks_per_seg: u32(),
  segs_per_sec: u32(),
  secs_per_zone: u32(),
  checksum_offset: u32(),
  block_count: u64(),
  section_count: u32(),
  segment_count: u32(),
  segment_count_ckpt: u32(),
  segment_count_sit: u32(),
  segment_count_nat: u32(),
  segment_count_ssa: u32(),
  segment_count_main: u32(),
  segment0_blkaddr: block,
  cp_blkaddr: block,
  sit_blkaddr: block,
  nat_blkaddr: block,
  ssa_blkaddr: block,
  main_blkaddr: block,
  root_ino: nid,
  node_ino: u32(),
  meta_ino: u32(),
  uuid: uuid(),
  volume_name: text(1024, { encoding: 'utf16le' }),
  extension_count: u32(),
  extension_list: array(text(8), 64),
  cp_payload: u32(),
  version: text(256),
  init_version: text(256),
  feature: u32({ flags: namesOf(FEATURE) }),
  encryption_level: u8(),
  encrypt_pw_salt: bytes(16),
  devs: array(record('f2fs_device', 68, { path: text(64), total_segments: u32() }), 8),
  qf_ino: array(nid, 3),
  hot_ext_count: u8(),
  s_encoding: u16(),
  s_encoding_flags: u16(),
  reserved: bytes(306),
  crc: u32(),
});
export type Superblock = Parsed<typeof Superblock>;

export const Checkpoint = record('f2fs_checkpoint', 192, {
  checkpoint_ver: big64(),
  user_block_count: u64(),
  valid_block_count: u64(),
  rsvd_segment_count: u32(),
  overprov_segment_count: u32(),
  free_segment_count: u32(),
  cur_node_segno: array(u32({ points: 'segment' }), 8),
  cur_node_blkoff: array(u16(), 8),
  cur_data_segno: array(u32({ points: 'segment' }), 8),
  cur_data_blkoff: array(u16(), 8),
  ckpt_flags: u32({ flags: namesOf(CP) }),
  cp_pack_total_block_count: u32(),
  cp_pack_start_sum: u32(),
  valid_node_count: u32(),
  valid_inode_count: u32(),
  next_free_nid: u32(),
  sit_ver_bitmap_bytesize: u32(),
  nat_ver_bitmap_bytesize: u32(),
  checksum_offset: u32(),
  elapsed_time: u64(),
  alloc_type: array(u8({ enum: { 0: 'LFS', 1: 'SSR' } }), 16),
});
export type Checkpoint = Parsed<typeof Checkpoint>;

export const NatEntry = record('f2fs_nat_entry', 9, { version: u8(), ino: nid, block_addr: block });
export type NatEntry = Parsed<typeof NatEntry>;

export const SitEntry = record('f2fs_sit_entry', 74, {
  vblocks: u16({ describe: (value) => `${value & 1023} valid, ${LOGS[value >>> 10] ?? 'unknown type'}` }),
  valid_map: bytes(64),
  mtime: u64(),
});

export const Summary = record('f2fs_summary', 7, { nid, version: u8(), ofs_in_node: u16() });
export type Summary = Parsed<typeof Summary>;

/** Up to where the addresses, or the extra attributes, begin. */
export const InodeHead = record('f2fs_inode', 360, {
  i_mode: u16({ describe: (mode) => `0${mode.toString(8)}` }),
  i_advise: u8({ flags: namesOf(ADVISE) }),
  i_inline: u8({ flags: namesOf(INLINE) }),
  i_uid: u32(),
  i_gid: u32(),
  i_links: u32(),
  i_size: u64(),
  i_blocks: u64(),
  i_atime: time,
  i_ctime: time,
  i_mtime: time,
  i_atime_nsec: u32(),
  i_ctime_nsec: u32(),
  i_mtime_nsec: u32(),
  i_generation: u32(),
  i_current_depth: u32(),
  i_xattr_nid: nid,
  i_flags: u32({ flags: namesOf(FLAG) }),
  i_pino: nid,
  i_namelen: u32(),
  i_name: text(255),
  i_dir_level: u8(),
  i_ext: record('f2fs_extent', 12, { fofs: u32(), blk_addr: block, len: u32() }),
});
export type InodeHead = Parsed<typeof InodeHead>;

export const InodeExtra = record('f2fs_inode', 36, {
  i_extra_isize: u16(),
  i_inline_xattr_size: u16(),
  i_projid: u32(),
  i_inode_checksum: u32({ hex: true }),
  i_crtime: time,
  i_crtime_nsec: u32(),
  i_compr_blocks: u64(),
  i_compress_algorithm: u8({ enum: ALGORITHMS }),
  i_log_cluster_size: u8(),
  i_compress_flag: u16({ hex: true }),
});
export type InodeExtra = Parsed<typeof InodeExtra>;

export const NIDS_AT = 4052;
export const FOOTER_AT = 4072;

export const Footer = record('node_footer', 24, {
  nid: u32(),
  ino: nid,
  flag: u32({
    describe: (flag) =>
      [`offset ${flag >>> 3}`, ...Object.entries(NODE).flatMap(([name, mask]) => (flag & mask ? [name] : []))].join(
        ', ',
      ),
  }),
  cp_ver: big64({ hex: true }),
  next_blkaddr: block,
});
export type Footer = Parsed<typeof Footer>;

export const Dentry = record('f2fs_dir_entry', 11, {
  hash_code: u32({ hex: true }),
  ino: nid,
  name_len: u16(),
  file_type: u8({
    enum: { 1: 'file', 2: 'folder', 3: 'character device', 4: 'block device', 5: 'pipe', 6: 'socket', 7: 'symlink' },
  }),
});

export const ClusterHeader = record('compress_data', 24, { clen: u32(), chksum: u32(), reserved: bytes(16) });
