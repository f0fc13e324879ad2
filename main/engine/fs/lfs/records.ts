import { formatSize } from '../../../../shared/text';
import { array, big64, bytes, i64, record, u16, u32, u64, u8, unixSeconds, type Parsed } from '../../core/struct';
import { exactText } from '../common/exact-text';

/* docs/formats/lfs.md says which of these the specification gives, and which are Strata's own. */

export const MAGIC = 0x1234;
/** The version of all that Strata has defined: `s_rev_level` and `x_version`. */
export const FORMAT_VERSION = 1;

/** The `s_minor_rev_level` from which an inode may be flagged `DOUBTFUL`. */
export const MINOR_DOUBTFUL = 1;

export const STATE = { orphans: 1 } as const;

const powerOfTwo = (bits: number, show: (value: number) => string): string | undefined =>
  bits < 53 ? show(2 ** bits) : undefined;

export const Superblock = record('superblock', 256, {
  s_segment_count: u64(),
  s_log_blocks_per_seg: u32({ describe: (bits) => powerOfTwo(bits, String) }),
  s_reserved_segment: u32(),
  s_free_blocks_count: u64(),
  s_free_seg_count: u64(),
  s_first_free_inode: u32(),
  s_used_inodes: u32(),
  s_log_block_size: u32({ describe: (bits) => powerOfTwo(bits, formatSize) }),
  s_volume_id: u32({ hex: true }),
  s_ifile_addr: u64({ hex: true, points: 'inodeAddress' }),
  s_next_block: u64({ hex: true, points: 'block' }),
  s_segment_counter: u64(),
  s_mtime: u32({ time: unixSeconds }),
  s_wtime: u32({ time: unixSeconds }),
  s_mnt_count: u16(),
  s_max_mnt_count: u16(),
  s_magic: u16({ hex: true }),
  s_minor_rev_level: u16(),
  s_state: u32({ flags: { [STATE.orphans]: 'ORPHANS' } }),
  s_errors: u32({ hex: true }),
  s_lastcheck: u32({ time: unixSeconds }),
  s_checkinterval: u32(),
  s_rev_level: u32(),
  s_feature_compat: u32({ hex: true }),
  s_feature_incompat: u32({ hex: true }),
  s_feature_ro_compat: u32({ hex: true }),
  s_volume_name: exactText(64),
  s_serial: u64(),
  s_sync: u64(),
  s_last_summary: u32({ hex: true }),
  s_hash_bits: u32(),
  s_stat_comm_segs: u32(),
  s_stat_comm_syncs: u32(),
  s_stat_gc_send: u32(),
  s_stat_gc_rcv: u32(),
  s_padding: bytes(28),
  s_checksum: u32({ hex: true }),
});
export type Superblock = Parsed<typeof Superblock>;

/** The upper half of a summary's flags, which lets a scan find it. */
export const SUMMARY_MAGIC = 0xa7f1_0000;

export const PARTIAL = {
  /** The partial segment only fills the rest of its segment. */
  phantom: 1,
  /** Every earlier operation is in the log, so roll-forward may stop here. */
  commit: 2,
  /** The partial segment ends with the inode of a self-consistent ifile. */
  sync: 4,
  /** The cleaner caused this write. */
  cleaner: 8,
} as const;

export const Summary = record('segment summary', 72, {
  summary_checksum: u32({ hex: true }),
  data_checksum: u32({ hex: true }),
  segment_size: u32(),
  journal_count: u32(),
  inodes_count: u32(),
  finfos_count: u32(),
  journal_block: u64({ points: 'block' }),
  inodes_block: u64({ points: 'block' }),
  finfos_block: u64({ points: 'block' }),
  next_segment: u64({ points: 'segment' }),
  /** The counter of the next segment, which is one more than this segment's. */
  segment_counter: u64(),
  create_time: u32({ time: unixSeconds }),
  flags: u32({ flags: { [SUMMARY_MAGIC]: 'MAGIC', 1: 'PHANTOM', 2: 'COMMIT', 4: 'SYNC', 8: 'CLEANER' } }),
});
export type Summary = Parsed<typeof Summary>;

/** This record lies just before each summary, in what the specification leaves as unused space. */
export const Extension = record('summary extension', 56, {
  x_checksum: u32({ hex: true }),
  x_version: u16(),
  x_milliseconds: u16(),
  x_volume_id: u32({ hex: true }),
  x_body_checksum: u32({ hex: true }),
  x_previous: u32({ hex: true }),
  x_finfo_bytes: u32(),
  x_journal_bytes: u32(),
  x_padding: u32(),
  x_serial: u64(),
  x_sync: u64(),
  x_ifile_addr: u64({ hex: true, points: 'inodeAddress' }),
});
export type Extension = Parsed<typeof Extension>;

/** The 64-bit indices of its blocks follow it. */
export const Finfo = record('finfo', 16, {
  indirect_block_count: u32(),
  data_block_count: u32(),
  version: u32(),
  ino: u32({ points: 'inode' }),
});

export const Pointer = u64({ points: 'block' });

/** As in a mode's top four bits, and in `file_type`. */
export const KIND = { fifo: 1, char: 2, dir: 4, block: 6, file: 8, symlink: 10, socket: 12 } as const;
export const KIND_NAMES: Record<number, string> = Object.fromEntries(
  Object.entries(KIND).map(([name, kind]) => [kind, name]),
);

export const INODE_FLAG = { indexed: 1, system: 2, doubtful: 4 } as const;
export const POINTER_AREA = 192;

const inodeHeader = {
  i_ino: u32(),
  i_version: u32(),
  i_mode: u16({ describe: (mode) => `${KIND_NAMES[mode >> 12] ?? 'unknown'}, 0${(mode & 0o7777).toString(8)}` }),
  i_flags: u8({
    flags: { [INODE_FLAG.indexed]: 'INDEXED', [INODE_FLAG.system]: 'SYSTEM', [INODE_FLAG.doubtful]: 'DOUBTFUL' },
  }),
  i_depth: u8(),
  i_links: u32(),
  i_uid: u32(),
  i_gid: u32(),
  i_size: u64(),
  i_mtime: i64({ time: unixSeconds }),
  i_mtime_ns: u32(),
  i_blocks: u32(),
  i_ctime: i64({ time: unixSeconds }),
  i_ctime_ns: u32(),
  i_written: u32(),
};

/** `i_block` holds pointers, a fast symlink's target, or a device number. */
export const Inode = record('inode', 256, { ...inodeHeader, i_block: bytes(POINTER_AREA) });
export type Inode = Parsed<typeof Inode>;

/** The same bytes, shown as pointers. */
export const MappedInode = record('inode', 256, { ...inodeHeader, i_block: array(Pointer, POINTER_AREA / 8) });

/** An empty segment has none of the first four flags, so the table of a new volume is mostly holes. */
export const USAGE = { regular: 1, reserved: 2, superblock: 4, bad: 8, hasSync: 16 } as const;

export const Usage = record('segment usage entry', 16, {
  /** The segment's counter. It is kept when the segment becomes empty, and is 0 if the segment was never written. */
  su_counter: u64(),
  su_live_blocks: u8(),
  su_flags: u8({ flags: { 1: 'REGULAR', 2: 'RESERVED', 4: 'SUPERBLOCK', 8: 'BAD_SEG', 16: 'HAS_SYNC' } }),
  su_live_inodes: u16(),
  /** The segment counter when its youngest data was first written, or 0. Cleaning does not renew it. */
  su_written: u32(),
});
export type Usage = Parsed<typeof Usage>;

/** The value of `it_next` for an inode that is in use but has no name. */
export const ORPHAN = 0xffffffff;

export const InodeEntry = record('inode table entry', 16, {
  it_address: u64({ hex: true, points: 'inodeAddress' }),
  it_version: u32(),
  it_next: u32({ describe: (next) => (next === ORPHAN ? 'orphan' : undefined) }),
});
export type InodeEntry = Parsed<typeof InodeEntry>;

/** The name and a NUL follow it. */
export const DirEntry = record('directory entry', 20, {
  hash: big64({ hex: true }),
  inode: u32({ points: 'inode' }),
  iver: u32(),
  entry_len: u16(),
  name_len: u8(),
  file_type: u8({ enum: KIND_NAMES }),
});

export const IndexHeader = record('directory index block', 16, {
  entry_count: u32(),
  entries_used: u32(),
  padding: u64(),
});

export const IndexEntry = record('directory index entry', 16, {
  hash_value: big64({ hex: true }),
  block_no: u64({ points: 'fileBlock' }),
});

export const OPERATIONS = ['create', 'mkdir', 'mknod', 'link', 'unlink', 'rmdir', 'rename', 'symlink'] as const;

/** One or two names follow it. The inodes are the folder, the file, and for a rename the new folder. */
export const Jline = record('journal line', 32, {
  opcode: u16({ describe: (code) => OPERATIONS[code - 1] }),
  jline_len: u16(),
  inode: array(u32({ points: 'inode' }), 3),
  inode_ver: array(u32(), 3),
  name_len: array(u16(), 2),
});

export const SnapshotEntry = record('snapshot', 128, {
  sn_sync: u64(),
  sn_serial: u64(),
  sn_counter: u64(),
  sn_ifile_addr: u64({ hex: true, points: 'inodeAddress' }),
  sn_time: u32({ time: unixSeconds }),
  sn_milliseconds: u32(),
  sn_name: exactText(88),
});
export type SnapshotEntry = Parsed<typeof SnapshotEntry>;
