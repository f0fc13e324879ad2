import { crc32cUpdate } from '../../core/checksum/crc32c';
import { DamageError } from '../../core/errors';
import { readBytes } from '../../core/source';
import type { Parsed } from '../../core/struct';
import type { UnitRange } from '../common/usage';
import type { BlockReader } from './block-reader';
import { crc16, crcAround, crcOfWord } from './checksums';
import { GROUP_FLAG, RO_COMPAT } from './flags';
import { GroupDesc, HALF, WORD } from './records';

export type BitmapKind = 'block' | 'inode';

/** A block group: its descriptor and bitmaps. */
export class Group {
  readonly offset: number;
  readonly bytes: Buffer;
  readonly inodeTable: number;
  readonly bitmapBlock: Record<BitmapKind, number>;
  readonly freeClusters: number;
  readonly freeInodes: number;
  readonly folders: number;
  private readonly desc: Parsed<typeof GroupDesc>;

  constructor(
    private readonly fs: BlockReader,
    readonly number: number,
  ) {
    this.offset = fs.geometry.descriptorOffset(number);
    this.bytes = readBytes(fs.metadata, this.offset, fs.geometry.descriptorSize);
    const desc = (this.desc = GroupDesc.read(Buffer.concat([this.bytes], GroupDesc.size)));
    this.inodeTable = desc.bg_inode_table_hi * WORD + desc.bg_inode_table_lo;
    this.bitmapBlock = {
      block: desc.bg_block_bitmap_hi * WORD + desc.bg_block_bitmap_lo,
      inode: desc.bg_inode_bitmap_hi * WORD + desc.bg_inode_bitmap_lo,
    };
    this.freeClusters = desc.bg_free_blocks_count_hi * HALF + desc.bg_free_blocks_count_lo;
    this.freeInodes = desc.bg_free_inodes_count_hi * HALF + desc.bg_free_inodes_count_lo;
    this.folders = desc.bg_used_dirs_count_hi * HALF + desc.bg_used_dirs_count_lo;
  }

  /** What `bg_checksum` ought to be, on a volume that has one. */
  get checksum(): number | undefined {
    const { geometry } = this.fs;
    const { offset, size } = GroupDesc.fields.bg_checksum;
    if (geometry.hasChecksums) return crcAround(crcOfWord(geometry.seed, this.number), this.bytes, offset, size) % HALF;
    if (!geometry.roCompat(RO_COMPAT.uninit_bg)) return undefined;
    const number = Buffer.alloc(4);
    number.writeUInt32LE(this.number);
    return [geometry.uuid, number, this.bytes.subarray(0, offset), this.bytes.subarray(offset + size)].reduce(
      crc16,
      0xffff,
    );
  }

  get checksumIsBad(): boolean {
    return (this.checksum ?? this.desc.bg_checksum) !== this.desc.bg_checksum;
  }

  /** Whether the bitmap was never written. The flags count only where descriptors have checksums. */
  isUninitialised(kind: BitmapKind): boolean {
    const flag = kind === 'block' ? GROUP_FLAG.BLOCK_UNINIT : GROUP_FLAG.INODE_UNINIT;
    return (
      (this.desc.bg_flags & flag) !== 0 && this.fs.geometry.roCompat(RO_COMPAT.uninit_bg | RO_COMPAT.metadata_csum)
    );
  }

  /** Whether the inode at `index` of the table was never used, so that its bytes are older than the volume. */
  neverUsed(index: number): boolean {
    const { geometry } = this.fs;
    if (!geometry.roCompat(RO_COMPAT.uninit_bg | RO_COMPAT.metadata_csum)) return false;
    const unused = this.desc.bg_itable_unused_hi * HALF + this.desc.bg_itable_unused_lo;
    return this.isUninitialised('inode') || index >= geometry.sb.s_inodes_per_group - unused;
  }

  /** The bitmap as it is on disk, unchecked. */
  storedBitmap(kind: BitmapKind): Buffer {
    const { sb, clusterBlocks } = this.fs.geometry;
    const bits = kind === 'block' ? sb.s_blocks_per_group / clusterBlocks : sb.s_inodes_per_group;
    return this.fs.block(this.bitmapBlock[kind]).subarray(0, Math.ceil(bits / 8));
  }

  /** What a bitmap's checksum ought to be, where it has one. */
  bitmapChecksum(kind: BitmapKind, bitmap = this.storedBitmap(kind)): number | undefined {
    const { hasChecksums, seed } = this.fs.geometry;
    return hasChecksums && !this.isUninitialised(kind) ? crc32cUpdate(seed, bitmap) : undefined;
  }

  /** A set bit for each cluster or inode in use. */
  bitmap(kind: BitmapKind): Buffer {
    if (this.isUninitialised(kind)) {
      return kind === 'block' ? this.impliedBlockBitmap() : Buffer.alloc(this.fs.geometry.blockSize);
    }
    const bitmap = this.storedBitmap(kind);
    const expected = this.bitmapChecksum(kind, bitmap);
    const stored = this.desc[`bg_${kind}_bitmap_csum_hi`] * HALF + this.desc[`bg_${kind}_bitmap_csum_lo`];
    if (expected === undefined || stored === expected % (this.bytes.length < GroupDesc.size ? HALF : WORD))
      return bitmap;
    const { offset } = this.fs.geometry.rangeOf(this.bitmapBlock[kind]);
    throw new DamageError(`the ${kind} bitmap has a bad checksum`, `group ${this.number}`, offset);
  }

  /** An uninitialised group holds nothing but its own metadata. */
  private impliedBlockBitmap(): Buffer {
    const { geometry } = this.fs;
    const bitmap = Buffer.alloc(geometry.blockSize);
    const own = geometry.groupBlocks(this.number);
    const { superblock, descriptors, reserved } = geometry.groupHead(this.number);
    const runs: UnitRange[] = [
      superblock,
      descriptors,
      reserved,
      { first: this.inodeTable, count: geometry.inodeTableBlocks },
    ];
    for (const first of Object.values(this.bitmapBlock)) runs.push({ first, count: 1 });
    for (const { first, count } of runs) {
      const end = Math.min(first + count - own.first, own.count);
      for (let block = Math.max(0, first - own.first); block < end; block++) {
        const bit = Math.floor(block / geometry.clusterBlocks);
        bitmap[bit >>> 3]! |= 1 << (bit & 7);
      }
    }
    return bitmap;
  }
}
