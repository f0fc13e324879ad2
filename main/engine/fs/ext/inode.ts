import type { FileType, Timestamp } from '../../../../shared/model';
import { crc32cPair, crc32cPairs } from '../../core/checksum/crc32c';
import { damage, DamageError } from '../../core/errors';
import type { Accessor } from '../../core/struct';
import type { Page } from '../../io/sources/pages';
import type { Brief } from '../api/node';
import { MODE_NAMES, typeOfMode } from '../common/unix';
import type { UnixMetadata } from '../common/unix-node';
import type { BlockReader } from './block-reader';
import { INCOMPAT, INODE_FLAG, RO_COMPAT } from './flags';
import { BASE_INODE_SIZE, EXTENT_MAGIC, ExtentHeader, HALF, InodeRecord, WORD } from './records';

const F = InodeRecord.fields;
const TYPES = Array.from({ length: 16 }, (_, kind) => typeOfMode(kind << 12));

/* Offsets as constants, which compile into the reads: a listing makes millions of them. */
const MODE = F.i_mode.offset;
const LINKS = F.i_links_count.offset;
const FLAGS = F.i_flags.offset;
const SIZE_LOW = F.i_size_lo.offset;
const SIZE_HIGH = F.i_size_high.offset;
const UID = F.i_uid.offset;
const UID_HIGH = F.l_i_uid_high.offset;
const GID = F.i_gid.offset;
const GID_HIGH = F.l_i_gid_high.offset;
const GENERATION = F.i_generation.offset;
const EXTRA_SIZE = F.i_extra_isize.offset;
const SUM_LOW = F.l_i_checksum_lo.offset;
const SUM_HIGH = F.i_checksum_hi.offset;
const { i_mtime, i_mtime_extra, i_atime, i_atime_extra, i_ctime, i_ctime_extra, i_crtime, i_crtime_extra } = F;

function pageOf(bytes: Buffer): Page {
  return { offset: 0, bytes, view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length) };
}

/** What `i_block` holds. */
export type Storage = 'extents' | 'blocks' | 'inline' | 'fast-symlink' | 'none';

/** An inode, decoded a field at a time. The bytes need not come from the table: a copy in the journal will do. */
export class InodeOf<Reader extends BlockReader> {
  readonly mode: number;
  readonly type: FileType;
  /** How many bytes of the record are fields. Extended attributes may follow them. */
  readonly fieldsEnd: number;
  private page: Page;
  private pageOffset: number;

  constructor(
    readonly fs: Reader,
    readonly number: number,
    /** Where the record lies in the volume. */
    readonly offset: number,
    holder: Page | Buffer,
    private at: number,
  ) {
    const { view } = (this.page = 'view' in holder ? holder : pageOf(holder));
    this.pageOffset = this.page.offset;
    this.mode = view.getUint16(at + MODE, true);
    this.type = TYPES[this.mode >> 12]!;
    const { inodeSize } = fs.geometry;
    const end = BASE_INODE_SIZE + (inodeSize === BASE_INODE_SIZE ? 0 : view.getUint16(at + EXTRA_SIZE, true));
    this.fieldsEnd = end <= inodeSize ? end : BASE_INODE_SIZE;
  }

  /**
   * Returns the page that holds the record. `at` is valid only after this call, since the cache may have reused the
   * earlier page.
   */
  private held(): Page {
    if (this.page.offset === this.pageOffset) return this.page;
    this.page = pageOf(this.fs.inodeBytes(this.offset));
    this.pageOffset = this.at = 0;
    return this.page;
  }

  u16(offset: number): number {
    return this.held().view.getUint16(this.at + offset, true);
  }

  u32(offset: number): number {
    return this.held().view.getUint32(this.at + offset, true);
  }

  /** Returns a copy, since the cache may reuse the page. */
  private slice(offset: number, size: number): Buffer {
    const { bytes } = this.held();
    const copy = Buffer.allocUnsafe(size);
    for (let index = 0, from = this.at + offset; index < size; index++) copy[index] = bytes[from + index]!;
    return copy;
  }

  get bytes(): Buffer {
    return this.slice(0, this.fs.geometry.inodeSize);
  }

  get typeName(): string | undefined {
    return MODE_NAMES[this.mode >> 12];
  }

  get links(): number {
    return this.u16(LINKS);
  }

  get flags(): number {
    return this.u32(FLAGS);
  }

  has(flag: number): boolean {
    return (this.flags & flag) !== 0;
  }

  get size(): number {
    const low = this.u32(SIZE_LOW);
    // In other inodes the high half was once `i_dir_acl`.
    const wide = this.type === 'file' || (this.type === 'dir' && this.fs.geometry.incompat(INCOMPAT.large_dir));
    return wide ? this.u32(SIZE_HIGH) * WORD + low : low;
  }

  get allocatedBytes(): number {
    const { geometry } = this.fs;
    const low = this.field(F.i_blocks_lo);
    if (!geometry.roCompat(RO_COMPAT.huge_file)) return low * 512;
    return (this.field(F.l_i_blocks_high) * WORD + low) * (this.has(INODE_FLAG.HUGE_FILE) ? geometry.blockSize : 512);
  }

  get blockArea(): Buffer {
    return this.slice(F.i_block.offset, F.i_block.size);
  }

  get blockAreaOffset(): number {
    return this.offset + F.i_block.offset;
  }

  get storage(): Storage {
    // The bad blocks inode has blocks, but no mode.
    if (this.type === 'special' && this.mode !== 0) return 'none';
    if (this.has(INODE_FLAG.INLINE_DATA)) return 'inline';
    const extents = this.has(INODE_FLAG.EXTENTS);
    if (this.type === 'symlink' && this.size < F.i_block.size && this.holdsTarget(extents)) return 'fast-symlink';
    return extents ? 'extents' : 'blocks';
  }

  /** Some writers store even a short target in a block. A block pointer contains NUL bytes, and a target does not. */
  private holdsTarget(extents: boolean): boolean {
    const { blockArea } = this;
    if (extents) return ExtentHeader.fields.eh_magic.get(blockArea) !== EXTENT_MAGIC;
    return this.has(INODE_FLAG.ENCRYPT) || this.allocatedBytes === 0 || !blockArea.subarray(0, this.size).includes(0);
  }

  get xattrBlock(): number {
    return this.fs.geometry.wide(this.field(F.i_file_acl_lo), this.field(F.l_i_file_acl_high));
  }

  /** 0 for a field that this inode is too short to have. */
  field(field: Accessor<number>): number {
    return field.offset + field.size <= this.fieldsEnd ? field.get(this.held().bytes, this.at) : 0;
  }

  /** Seconds are signed, and the extra field's two low bits add multiples of 2^32 to them. */
  time(seconds: Accessor<number>, extraField: Accessor<number>): Timestamp {
    const low = seconds.offset + 4 <= this.fieldsEnd ? this.u32(seconds.offset) | 0 : 0;
    const extra = extraField.offset + 4 <= this.fieldsEnd ? this.u32(extraField.offset) : 0;
    return { seconds: low + (extra & 3) * WORD, nanoseconds: Math.min(extra >>> 2, 999_999_999) };
  }

  brief(): Required<Brief> {
    const { size } = this;
    if (size > WORD * this.fs.geometry.blockSize) throw this.damage('its size is more than a file can have');
    const { view } = this.held();
    const { at } = this;
    return {
      size: this.type === 'special' ? 0 : size,
      mtime: this.time(i_mtime, i_mtime_extra),
      mode: this.mode & 0o7777,
      uid: view.getUint16(at + UID_HIGH, true) * HALF + view.getUint16(at + UID, true),
      gid: view.getUint16(at + GID_HIGH, true) * HALF + view.getUint16(at + GID, true),
    };
  }

  metadata(): UnixMetadata {
    const { size, mtime, uid, gid } = this.brief();
    const atime = this.time(i_atime, i_atime_extra);
    const ctime = this.time(i_ctime, i_ctime_extra);
    const created = this.time(i_crtime, i_crtime_extra);
    const birthtime = created.seconds === 0 ? undefined : created;
    return { mode: this.mode, size, uid, gid, links: this.links, mtime, atime, ctime, birthtime };
  }

  /** What the checksums of this inode and of its blocks start from. */
  get seed(): number {
    return crc32cPair(this.fs.geometry.seed | 0, this.number | 0, this.u32(GENERATION) | 0) >>> 0;
  }

  /** What the checksum ought to be, on a volume that has them: 32 bits, or 16 if there is no room for more. */
  get checksum(): number | undefined {
    return this.fs.geometry.hasChecksums ? this.expectedSum() >>> 0 : undefined;
  }

  get checksumIsBad(): boolean {
    if (!this.fs.geometry.hasChecksums) return false;
    return this.expectedSum() !== ((this.hasWideSum ? this.u16(SUM_HIGH) << 16 : 0) | this.u16(SUM_LOW));
  }

  private get hasWideSum(): boolean {
    return this.fieldsEnd >= SUM_HIGH + 2;
  }

  /** The checksum's halves count as zero. They lie in the last word of the base record and the first one after it. */
  private expectedSum(): number {
    const { view } = this.held();
    const { at, hasWideSum } = this;
    const { seed, inodeSize } = this.fs.geometry;
    const base = at + BASE_INODE_SIZE;
    const end = at + inodeSize;
    let crc = crc32cPair(seed | 0, this.number | 0, view.getInt32(at + GENERATION, true));
    crc = crc32cPairs(crc, view, at, base - 8);
    crc = crc32cPair(crc, view.getInt32(base - 8, true), view.getInt32(base - 4, true) & ~0xffff);
    if (!hasWideSum) return crc32cPairs(crc, view, base, end) & 0xffff;
    crc = crc32cPair(crc, view.getUint16(base, true), view.getInt32(base + 4, true));
    return crc32cPairs(crc, view, base + 8, end);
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
