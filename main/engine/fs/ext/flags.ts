import { COMMON_XATTR_PREFIXES } from '../common/xattr';

/* The format's flag bits, under the names that e2fsprogs prints. */

export const COMPAT = {
  dir_prealloc: 0x1,
  imagic_inodes: 0x2,
  has_journal: 0x4,
  ext_attr: 0x8,
  resize_inode: 0x10,
  dir_index: 0x20,
  lazy_bg: 0x40,
  snapshot_bitmap: 0x100,
  sparse_super2: 0x200,
  fast_commit: 0x400,
  stable_inodes: 0x800,
  orphan_file: 0x1000,
};

export const INCOMPAT = {
  compression: 0x1,
  filetype: 0x2,
  needs_recovery: 0x4,
  journal_dev: 0x8,
  meta_bg: 0x10,
  extent: 0x40,
  '64bit': 0x80,
  mmp: 0x100,
  flex_bg: 0x200,
  ea_inode: 0x400,
  dirdata: 0x1000,
  metadata_csum_seed: 0x2000,
  large_dir: 0x4000,
  inline_data: 0x8000,
  encrypt: 0x10000,
  casefold: 0x20000,
};

export const READABLE_INCOMPAT =
  Object.values(INCOMPAT).reduce((all, bit) => all | bit) &
  ~(INCOMPAT.compression | INCOMPAT.journal_dev | INCOMPAT.dirdata);

export const RO_COMPAT = {
  sparse_super: 0x1,
  large_file: 0x2,
  btree_dir: 0x4,
  huge_file: 0x8,
  uninit_bg: 0x10,
  dir_nlink: 0x20,
  extra_isize: 0x40,
  snapshot: 0x80,
  quota: 0x100,
  bigalloc: 0x200,
  metadata_csum: 0x400,
  replica: 0x800,
  'read-only': 0x1000,
  project: 0x2000,
  shared_blocks: 0x4000,
  verity: 0x8000,
  orphan_present: 0x10000,
};

export const STATE = { clean: 0x1, errors: 0x2, orphans: 0x4 };
export const SUPER_FLAG = { signed_directory_hash: 0x1, unsigned_directory_hash: 0x2, test_filesystem: 0x4 };
export const GROUP_FLAG = { INODE_UNINIT: 0x1, BLOCK_UNINIT: 0x2, ITABLE_ZEROED: 0x4 };

export const INODE_FLAG = {
  SECRM: 0x1,
  UNRM: 0x2,
  COMPR: 0x4,
  SYNC: 0x8,
  IMMUTABLE: 0x10,
  APPEND: 0x20,
  NODUMP: 0x40,
  NOATIME: 0x80,
  COMPRBLK: 0x200,
  NOCOMPR: 0x400,
  ENCRYPT: 0x800,
  INDEX: 0x1000,
  IMAGIC: 0x2000,
  JOURNAL_DATA: 0x4000,
  NOTAIL: 0x8000,
  DIRSYNC: 0x10000,
  TOPDIR: 0x20000,
  HUGE_FILE: 0x40000,
  EXTENTS: 0x80000,
  VERITY: 0x100000,
  EA_INODE: 0x200000,
  NOCOW: 0x800000,
  SNAPFILE: 0x1000000,
  DAX: 0x2000000,
  INLINE_DATA: 0x10000000,
  PROJINHERIT: 0x20000000,
  CASEFOLD: 0x40000000,
};

export const HASH = {
  legacy: 0,
  half_md4: 1,
  tea: 2,
  legacy_unsigned: 3,
  half_md4_unsigned: 4,
  tea_unsigned: 5,
  siphash: 6,
};

export const ENTRY_TYPE_NAMES: Record<number, string> = {
  0: 'unknown',
  1: 'regular file',
  2: 'directory',
  3: 'character device',
  4: 'block device',
  5: 'FIFO',
  6: 'socket',
  7: 'symbolic link',
  0xde: 'checksum tail',
};

export const XATTR_PREFIXES: Record<number, string> = {
  ...COMMON_XATTR_PREFIXES,
  7: 'system.',
  8: 'system.richacl',
  10: 'gnu.',
};
