import { formatMode } from '../../../../shared/text';
import {
  array,
  big64,
  bytes,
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

export const MAGIC = 0x3434;
export const SUMMARY_MAGIC = 0x1eaffa11;
export const INO = { root: 2, dat: 3, cpfile: 4, sufile: 5, ifile: 6 } as const;
export const LOG = { begins: 1, ends: 2, superRoot: 4, dataSync: 8, cleaner: 16 } as const;
export const CHECKPOINT = { snapshot: 1, invalid: 2, minor: 8 } as const;
export const USAGE = { dirty: 2, error: 4 } as const;
export const STATE = { clean: 1, errors: 2 } as const;

const time = u64({ time: unixSeconds });
const block = u64({ points: 'block' });

export const Superblock = record('superblock', 280, {
  s_rev_level: u32(),
  s_minor_rev_level: u16(),
  s_magic: u16({ hex: true }),
  s_bytes: u16(),
  s_flags: u16({ hex: true }),
  s_crc_seed: u32({ hex: true }),
  s_sum: u32(),
  s_log_block_size: u32({ describe: (shift) => (shift < 32 ? `${1024 * 2 ** shift} bytes` : undefined) }),
  s_nsegments: u64(),
  s_dev_size: u64(),
  s_first_data_block: block,
  s_blocks_per_segment: u32(),
  s_r_segments_percentage: u32(),
  s_last_cno: u64(),
  s_last_pseg: block,
  s_last_seq: u64(),
  s_free_blocks_count: u64(),
  s_ctime: time,
  s_mtime: time,
  s_wtime: time,
  s_mnt_count: u16(),
  s_max_mnt_count: u16(),
  s_state: u16({ flags: { 1: 'VALID_FS', 2: 'ERROR_FS', 4: 'RESIZE_FS' } }),
  s_errors: u16(),
  s_lastcheck: time,
  s_checkinterval: u32(),
  s_creator_os: u32(),
  s_def_resuid: u16(),
  s_def_resgid: u16(),
  s_first_ino: u32(),
  s_inode_size: u16(),
  s_dat_entry_size: u16(),
  s_checkpoint_size: u16(),
  s_segment_usage_size: u16(),
  s_uuid: uuid(),
  s_volume_name: text(80),
  s_c_interval: u32(),
  s_c_block_max: u32(),
  s_feature_compat: big64({ hex: true }),
  s_feature_compat_ro: u64({ flags: { 1: 'BLOCK_COUNT' } }),
  s_feature_incompat: big64({ hex: true }),
});
export type Superblock = Parsed<typeof Superblock>;

export const Inode = record('inode', 128, {
  i_blocks: u64(),
  i_size: u64(),
  i_ctime: time,
  i_mtime: time,
  i_ctime_nsec: u32(),
  i_mtime_nsec: u32(),
  i_uid: u32(),
  i_gid: u32(),
  i_mode: u16({ describe: (mode) => formatMode(mode & 0o7777) }),
  i_links_count: u16(),
  i_flags: u32({ hex: true }),
  i_bmap: bytes(56, (map) => (map[0]! & 1 ? 'B-tree root' : 'direct map')),
  i_xattr: u64(),
  i_generation: u32(),
  i_pad: u32(),
});
export type Inode = Parsed<typeof Inode>;

export const DirectMap = record('direct map', 56, {
  dn_flags: u8({ hex: true }),
  pad: bytes(7),
  ptrs: array(u64({ points: 'mapped' }), 6),
});

export const NodeHeader = record('B-tree node', 8, {
  bn_flags: u8({ flags: { 1: 'ROOT' } }),
  bn_level: u8(),
  bn_nchildren: u16(),
  bn_pad: u32(),
});

/** The inodes of the DAT, the cpfile and the sufile follow. */
export const SuperRoot = record('super root', 16, {
  sr_sum: u32(),
  sr_bytes: u16(),
  sr_flags: u16({ hex: true }),
  sr_nongc_ctime: time,
});

export const Summary = record('log summary', 64, {
  ss_datasum: u32(),
  ss_sumsum: u32(),
  ss_magic: u32({ hex: true }),
  ss_bytes: u16(),
  ss_flags: u16({ flags: { 1: 'LOGBGN', 2: 'LOGEND', 4: 'SR', 8: 'SYNDT', 16: 'GC' } }),
  ss_seq: u64(),
  ss_create: time,
  ss_next: block,
  ss_nblocks: u32(),
  ss_nfinfo: u32(),
  ss_sumbytes: u32(),
  ss_pad: u32(),
  ss_cno: u64(),
});
export type Summary = Parsed<typeof Summary>;

export const Finfo = record('file information', 24, {
  fi_ino: u64(),
  fi_cno: u64(),
  fi_nblocks: u32(),
  fi_ndatablk: u32(),
});

export const DatEntry = record('DAT entry', 32, {
  de_blocknr: block,
  de_start: u64(),
  de_end: u64({ describe: (end) => (end >= 2 ** 63 ? 'still in use' : undefined) }),
  de_rsv: u64(),
});
export type DatEntry = Parsed<typeof DatEntry>;

export const CpfileHeader = record('cpfile header', 32, {
  ch_ncheckpoints: u64(),
  ch_nsnapshots: u64(),
  ssl_next: u64(),
  ssl_prev: u64(),
});

/** The inode of its ifile follows. */
export const Checkpoint = record('checkpoint', 64, {
  cp_flags: u32({ flags: { 1: 'SNAPSHOT', 2: 'INVALID', 4: 'SKETCH', 8: 'MINOR' } }),
  cp_checkpoints_count: u32(),
  ssl_next: u64(),
  ssl_prev: u64(),
  cp_cno: u64(),
  cp_create: time,
  cp_nblk_inc: u64(),
  cp_inodes_count: u64(),
  cp_blocks_count: u64(),
});
export type Checkpoint = Parsed<typeof Checkpoint>;

export const SufileHeader = record('sufile header', 24, {
  sh_ncleansegs: u64(),
  sh_ndirtysegs: u64(),
  sh_last_alloc: u64(),
});

export const Usage = record('segment usage', 16, {
  su_lastmod: time,
  su_nblocks: u32(),
  su_flags: u32({ flags: { 1: 'ACTIVE', 2: 'DIRTY', 4: 'ERROR' } }),
});
export type Usage = Parsed<typeof Usage>;

/** The name follows. */
export const Dirent = record('directory entry', 12, {
  inode: u64({ points: 'inode' }),
  rec_len: u16(),
  name_len: u8(),
  file_type: u8({
    enum: { 1: 'file', 2: 'directory', 3: 'character device', 4: 'block device', 5: 'pipe', 6: 'socket', 7: 'symlink' },
  }),
});
