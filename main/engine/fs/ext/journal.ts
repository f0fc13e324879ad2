import { formatHex } from '../../../../shared/text';
import { crc32cUpdate } from '../../core/checksum/crc32c';
import { DamageError } from '../../core/errors';
import { readBytes } from '../../core/source';
import type { Parsed } from '../../core/struct';
import { CRC_START, crcAround, crcOfWord } from './checksums';
import type { FileSystem, Inode } from './filesystem';
import { COMPAT } from './flags';
import { BlockMap } from './mapping';
import { WORD } from './records';
import {
  BLOCK_TYPE,
  BlockTail,
  Commit,
  Header,
  JOURNAL_INCOMPAT,
  JOURNAL_MAGIC,
  JournalSuperblock,
  Revoke,
  Revoked32,
  Revoked64,
  Tag,
  TAG_FLAG,
  Tag3,
} from './journal-records';

const KNOWN_INCOMPAT = Object.values(JOURNAL_INCOMPAT).reduce((all, bit) => all | bit);
const CRC32C = 4;
const UUID_SIZE = 16;
const DEFAULT_FAST_COMMIT_BLOCKS = 256;

/** Says which block of the volume a block of the log is a copy of. */
export interface BlockTag {
  /** Where the tag lies in its descriptor. */
  at: number;
  target: number;
  /** The copy began with the journal's magic, which was zeroed. */
  escaped: boolean;
  checksum: number;
}

export function hasInternalJournal({ geometry }: FileSystem): boolean {
  return geometry.compat(COMPAT.has_journal) && geometry.sb.s_journal_inum !== 0;
}

/** The blocks of a volume's internal journal, and what each kind means. Positions count the journal's own blocks. */
export class Journal {
  readonly inode: Inode;
  readonly sb: Parsed<typeof JournalSuperblock>;
  /** The log is a ring from `s_first` to here. Fast commits, if any, follow it. */
  readonly end: number;
  /** The most blocks that a walk of the log takes: the ring's, unless the image has fewer. */
  readonly reach: number;
  readonly hasChecksums: boolean;
  private readonly blocks: BlockMap;
  private readonly seed: number;

  constructor(readonly fs: FileSystem) {
    this.inode = fs.liveInode(fs.geometry.sb.s_journal_inum);
    this.blocks = new BlockMap(this.inode);
    const bytes = this.read(0);
    const sb = (this.sb = JournalSuperblock.read(bytes));
    const fail = (what: string): DamageError => new DamageError(`its superblock ${what}`, 'journal', this.offsetOf(0));
    const type = this.headerOf(bytes)?.h_blocktype;
    if (type !== BLOCK_TYPE.superblock_v1 && type !== BLOCK_TYPE.superblock_v2) throw fail('has no magic number');
    if (type === BLOCK_TYPE.superblock_v1) sb.s_feature_compat = sb.s_feature_incompat = 0;
    this.end =
      sb.s_maxlen - (this.has(JOURNAL_INCOMPAT.fast_commit) ? sb.s_num_fc_blks || DEFAULT_FAST_COMMIT_BLOCKS : 0);
    const fits =
      sb.s_blocksize === fs.geometry.blockSize &&
      sb.s_maxlen * sb.s_blocksize <= Math.min(this.inode.size, fs.geometry.size);
    if (!fits || sb.s_first === 0 || sb.s_first >= this.end) throw fail('gives an impossible size');
    this.reach = Math.min(this.end - sb.s_first, Math.floor(fs.source.size / sb.s_blocksize));
    this.hasChecksums = this.has(JOURNAL_INCOMPAT.csum_v2 | JOURNAL_INCOMPAT.csum_v3);
    const { offset, size } = JournalSuperblock.fields.s_uuid;
    this.seed = crc32cUpdate(CRC_START, bytes, offset, offset + size);
  }

  has(incompat: number): boolean {
    return (this.sb.s_feature_incompat & incompat) !== 0;
  }

  /** Why the log cannot be read as transactions, or undefined if it can. */
  get unsupportedReason(): string | undefined {
    const { s_feature_incompat, s_checksum_type } = this.sb;
    const unknown = (s_feature_incompat & ~KNOWN_INCOMPAT) >>> 0;
    if (unknown) return `it has unknown features (${formatHex(unknown)})`;
    return this.hasChecksums && s_checksum_type !== CRC32C
      ? `it has the unknown checksum type ${s_checksum_type}`
      : undefined;
  }

  offsetOf(position: number): number {
    return this.blocks.require(position) * this.fs.geometry.blockSize;
  }

  read(position: number): Buffer {
    return readBytes(this.fs.source, this.offsetOf(position), this.fs.geometry.blockSize);
  }

  /** The position `steps` further round the ring. */
  after(position: number, steps = 1): number {
    const first = this.sb.s_first;
    return first + ((position - first + steps) % (this.end - first));
  }

  /** Undefined for a block that is not the journal's own: a copy, or one never used. */
  headerOf(block: Buffer): Parsed<typeof Header> | undefined {
    return Header.fields.h_magic.get(block) === JOURNAL_MAGIC ? Header.read(block) : undefined;
  }

  get tagType(): typeof Tag | typeof Tag3 {
    return this.has(JOURNAL_INCOMPAT.csum_v3) ? Tag3 : Tag;
  }

  /** How many bytes of `tagType` are in use. */
  get tagSize(): number {
    return this.tagType === Tag3 || this.has(JOURNAL_INCOMPAT['64bit'])
      ? this.tagType.size
      : Tag.fields.t_blocknr_high.offset;
  }

  /** The copies follow their descriptor in the order of its tags. */
  tagsOf(descriptor: Buffer): BlockTag[] {
    const { fields } = this.tagType;
    // Version 2 tags carry two bytes of padding.
    const stride = this.tagSize + (this.tagType === Tag && this.hasChecksums ? 2 : 0);
    const tags: BlockTag[] = [];
    for (let at = Header.size; at + stride <= this.bodyEnd(descriptor);) {
      const flags = fields.t_flags.get(descriptor, at);
      const high = this.has(JOURNAL_INCOMPAT['64bit']) ? fields.t_blocknr_high.get(descriptor, at) : 0;
      const target = high * WORD + fields.t_blocknr.get(descriptor, at);
      tags.push({
        at,
        target,
        escaped: (flags & TAG_FLAG.ESCAPE) !== 0,
        checksum: fields.t_checksum.get(descriptor, at),
      });
      if (flags & TAG_FLAG.LAST_TAG) break;
      at += stride + (flags & TAG_FLAG.SAME_UUID ? 0 : UUID_SIZE);
    }
    return tags;
  }

  get revokedType(): typeof Revoked32 {
    return this.has(JOURNAL_INCOMPAT['64bit']) ? Revoked64 : Revoked32;
  }

  revokedBy(block: Buffer): number[] {
    const { size, read } = this.revokedType;
    const end = Revoke.fields.r_count.get(block);
    if (end > this.bodyEnd(block)) throw new DamageError('a revoke block claims more than it holds', 'journal');
    return Array.from({ length: Math.floor((end - Revoke.size) / size) }, (_, index) =>
      read(block, Revoke.size + index * size),
    );
  }

  /** Where one of the journal's own blocks keeps its checksum and what that ought to be, under versions 2 and 3. */
  checksumOf(block: Buffer): { at: number; expected: number } | undefined {
    if (!this.hasChecksums) return undefined;
    const type = Header.fields.h_blocktype.get(block);
    if (type === BLOCK_TYPE.superblock_v2) {
      const at = JournalSuperblock.fields.s_checksum.offset;
      return { at, expected: crcAround(CRC_START, block, at, 4, 0, JournalSuperblock.size) };
    }
    const at = type === BLOCK_TYPE.commit ? Commit.fields.h_chksum.offset : this.bodyEnd(block);
    return { at, expected: crcAround(this.seed, block, at, 4) };
  }

  checksumIsBad(block: Buffer): boolean {
    const sum = this.checksumOf(block);
    return sum !== undefined && sum.expected !== block.readUInt32BE(sum.at);
  }

  /** What the tag of the copy at `position` ought to hold. */
  copyChecksum(position: number, sequence: number): number | undefined {
    if (!this.hasChecksums) return undefined;
    const crc = crc32cUpdate(crcOfWord(this.seed, sequence, false), this.read(position));
    return this.tagType === Tag3 ? crc : crc & 0xffff;
  }

  private bodyEnd(block: Buffer): number {
    return block.length - (this.hasChecksums ? BlockTail.size : 0);
  }
}
