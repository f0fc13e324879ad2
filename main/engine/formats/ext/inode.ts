import type { FileType, Stat, Timestamp } from '../../../../shared/model';
import { damage, DamageError } from '../../errors';
import type { Accessor } from '../../struct';
import { crcAround, crcOfWord } from './checksums';
import type { FileSystem } from './filesystem';
import { INCOMPAT, INODE_FLAG, MODE_NAMES, RO_COMPAT } from './flags';
import { BASE_INODE_SIZE, EXTENT_MAGIC, ExtentHeader, InodeRecord, WORD } from './records';

const F = InodeRecord.fields;
const HALF = 2 ** 16;
const TYPES: Record<number, FileType> = { 0x4: 'dir', 0x8: 'file', 0xa: 'symlink' };

/** What `i_block` holds. */
export type Storage = 'extents' | 'blocks' | 'inline' | 'fast-symlink' | 'none';

/** An inode, decoded a field at a time. The bytes need not come from the table: a copy in the journal will do. */
export class Inode {
  readonly mode: number;

  constructor(
    readonly fs: FileSystem,
    readonly number: number,
    /** Where the record lies in the volume. */
    readonly offset: number,
    private readonly page: Buffer,
    private readonly at: number,
  ) {
    this.mode = F.i_mode.get(page, at);
  }

  get bytes(): Buffer {
    return this.page.subarray(this.at, this.at + this.fs.geometry.inodeSize);
  }

  get type(): FileType {
    return TYPES[this.mode >> 12] ?? 'special';
  }

  get typeName(): string | undefined {
    return MODE_NAMES[this.mode >> 12];
  }

  get links(): number {
    return F.i_links_count.get(this.page, this.at);
  }

  get flags(): number {
    return F.i_flags.get(this.page, this.at);
  }

  has(flag: number): boolean {
    return (this.flags & flag) !== 0;
  }

  get size(): number {
    const low = F.i_size_lo.get(this.page, this.at);
    // In other inodes the high half was once `i_dir_acl`.
    const wide = this.type === 'file' || (this.type === 'dir' && this.fs.geometry.incompat(INCOMPAT.large_dir));
    return wide ? F.i_size_high.get(this.page, this.at) * WORD + low : low;
  }

  get allocatedBytes(): number {
    const { geometry } = this.fs;
    const low = this.field(F.i_blocks_lo);
    if (!geometry.roCompat(RO_COMPAT.huge_file)) return low * 512;
    return (this.field(F.l_i_blocks_high) * WORD + low) * (this.has(INODE_FLAG.HUGE_FILE) ? geometry.blockSize : 512);
  }

  get blockArea(): Buffer {
    return F.i_block.get(this.page, this.at);
  }

  get blockAreaOffset(): number {
    return this.offset + F.i_block.offset;
  }

  get storage(): Storage {
    // The bad blocks inode has blocks, but no mode.
    if (this.type === 'special' && this.mode !== 0) return 'none';
    if (this.has(INODE_FLAG.INLINE_DATA)) return 'inline';
    const extents = this.has(INODE_FLAG.EXTENTS);
    if (this.type === 'symlink' && this.size < F.i_block.size) {
      if (!extents || ExtentHeader.fields.eh_magic.get(this.blockArea) !== EXTENT_MAGIC) return 'fast-symlink';
    }
    return extents ? 'extents' : 'blocks';
  }

  get xattrBlock(): number {
    return this.fs.geometry.wide(this.field(F.i_file_acl_lo), this.field(F.l_i_file_acl_high));
  }

  /** How many bytes of the record are fields. Extended attributes may follow them. */
  get fieldsEnd(): number {
    const { inodeSize } = this.fs.geometry;
    if (inodeSize === BASE_INODE_SIZE) return inodeSize;
    const end = BASE_INODE_SIZE + F.i_extra_isize.get(this.page, this.at);
    return end <= inodeSize ? end : BASE_INODE_SIZE;
  }

  /** 0 for a field that this inode is too short to have. */
  field(field: Accessor<number>, end = this.fieldsEnd): number {
    return field.offset + field.size <= end ? field.get(this.page, this.at) : 0;
  }

  /** Seconds are signed, and the extra field's two low bits add multiples of 2^32 to them. */
  time(seconds: Accessor<number>, extraField: Accessor<number>, end = this.fieldsEnd): Timestamp {
    const extra = this.field(extraField, end);
    return { seconds: this.field(seconds, end) + (extra & 3) * WORD, nanoseconds: Math.min(extra >>> 2, 999_999_999) };
  }

  stat(): Stat {
    const { page, at, size, fieldsEnd } = this;
    if (size > WORD * this.fs.geometry.blockSize) throw this.damage('its size is more than a file can have');
    const stat: Stat = {
      type: this.type,
      size: this.type === 'special' ? 0 : size,
      mtime: this.time(F.i_mtime, F.i_mtime_extra, fieldsEnd),
      atime: this.time(F.i_atime, F.i_atime_extra, fieldsEnd),
      ctime: this.time(F.i_ctime, F.i_ctime_extra, fieldsEnd),
      mode: this.mode & 0o7777,
      uid: F.l_i_uid_high.get(page, at) * HALF + F.i_uid.get(page, at),
      gid: F.l_i_gid_high.get(page, at) * HALF + F.i_gid.get(page, at),
      links: this.links,
    };
    const birthtime = this.time(F.i_crtime, F.i_crtime_extra, fieldsEnd);
    if (birthtime.seconds !== 0) stat.birthtime = birthtime;
    return stat;
  }

  /** What the checksums of this inode and of its blocks start from. */
  get seed(): number {
    return crcOfWord(crcOfWord(this.fs.geometry.seed, this.number), F.i_generation.get(this.page, this.at));
  }

  /** What the checksum ought to be, on a volume that has them: 32 bits, or 16 if there is no room for more. */
  get checksum(): number | undefined {
    const { hasChecksums, inodeSize } = this.fs.geometry;
    if (!hasChecksums) return undefined;
    const { page, at } = this;
    const low = at + F.l_i_checksum_lo.offset;
    const high = at + F.i_checksum_hi.offset;
    if (at + this.fieldsEnd < high + 2) return crcAround(this.seed, page, low, 2, at, at + inodeSize) % HALF;
    return crcAround(crcAround(this.seed, page, low, 2, at, high), page, high, 2, high, at + inodeSize);
  }

  get checksumIsBad(): boolean {
    const { checksum } = this;
    return checksum !== undefined && checksum !== this.field(F.i_checksum_hi) * HALF + this.field(F.l_i_checksum_lo);
  }

  get where(): string {
    return `inode ${this.number}`;
  }

  damage(what: string, offset = this.offset): DamageError {
    return new DamageError(what, this.where, offset);
  }

  report(what: string, offset = this.offset): void {
    this.fs.report(damage(what, this.where, offset));
  }
}
