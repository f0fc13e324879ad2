import { array, bytes, record, u16, u32, u64, u8, unixSeconds, uuid } from '../../core/struct';
import { namesOf } from '../../core/struct/names';

/* JBD2. Unlike the rest of ext, it is big-endian. */

export const JOURNAL_MAGIC = 0xc03b3998;
export const BLOCK_TYPE = { descriptor: 1, commit: 2, superblock_v1: 3, superblock_v2: 4, revoke: 5 };
export const JOURNAL_COMPAT = { checksum: 0x1 };
export const JOURNAL_INCOMPAT = {
  revoke: 0x1,
  '64bit': 0x2,
  async_commit: 0x4,
  csum_v2: 0x8,
  csum_v3: 0x10,
  fast_commit: 0x20,
};
export const TAG_FLAG = { ESCAPE: 0x1, SAME_UUID: 0x2, DELETED: 0x4, LAST_TAG: 0x8 };

const bigEndian = true;
const be32 = u32({ bigEndian });
const hex32 = u32({ bigEndian, hex: true });

export const Header = record('journal_header_t', 12, {
  h_magic: hex32,
  h_blocktype: u32({ bigEndian, enum: namesOf(BLOCK_TYPE) }),
  h_sequence: be32,
});

export const JournalSuperblock = record('journal_superblock_t', 1024, {
  s_header: Header,
  s_blocksize: be32,
  s_maxlen: be32,
  s_first: u32({ bigEndian, points: 'log' }),
  s_sequence: be32,
  s_start: u32({ bigEndian, points: 'log' }),
  s_errno: be32,
  s_feature_compat: u32({ bigEndian, flags: namesOf(JOURNAL_COMPAT) }),
  s_feature_incompat: u32({ bigEndian, flags: namesOf(JOURNAL_INCOMPAT) }),
  s_feature_ro_compat: hex32,
  s_uuid: uuid(),
  s_nr_users: be32,
  s_dynsuper: be32,
  s_max_transaction: be32,
  s_max_trans_data: be32,
  s_checksum_type: u8(),
  s_padding2: bytes(3),
  s_num_fc_blks: be32,
  s_head: be32,
  s_padding: bytes(160),
  s_checksum: hex32,
  s_users: bytes(768),
});

/** `t_blocknr_high` exists only in a 64-bit journal. */
export const Tag = record('journal_block_tag_t', 12, {
  t_blocknr: be32,
  t_checksum: u16({ bigEndian, hex: true }),
  t_flags: u16({ bigEndian, flags: namesOf(TAG_FLAG) }),
  t_blocknr_high: be32,
});

export const Tag3 = record('journal_block_tag3_t', 16, {
  t_blocknr: be32,
  t_flags: u32({ bigEndian, flags: namesOf(TAG_FLAG) }),
  t_blocknr_high: be32,
  t_checksum: hex32,
});

export const BlockTail = record('jbd2_journal_block_tail', 4, {
  t_checksum: hex32,
});

export const Commit = record('commit_header', 60, {
  h_header: Header,
  h_chksum_type: u8(),
  h_chksum_size: u8(),
  h_padding: bytes(2),
  h_chksum: array(hex32, 8),
  h_commit_sec: u64({ bigEndian, time: unixSeconds }),
  h_commit_nsec: be32,
});

/** `r_count` counts bytes, this header included. */
export const Revoke = record('jbd2_journal_revoke_header_t', 16, {
  r_header: Header,
  r_count: be32,
});

export const Revoked32 = u32({ bigEndian, points: 'block' });
export const Revoked64 = u64({ bigEndian, points: 'block' });

/** Opens the fast commit area. It belongs to ext4, and so is little-endian. */
export const FastCommitHead = record('ext4_fc_head', 12, {
  fc_tag: u16(),
  fc_len: u16(),
  fc_features: u32(),
  fc_tid: u32(),
});
