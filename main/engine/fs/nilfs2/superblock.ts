import { formatCount } from '../../../../shared/text';
import { crc32Update } from '../../core/checksum/crc32';
import { quietly } from '../../core/quietly';
import { readAvailable, type Source } from '../../core/source';
import { MAGIC, Superblock } from './records';

export const PRIMARY = 1024;
export const SUPERBLOCK_AREA = 1024;
const SPARE_AREA = 4096;
/** A segment's blocks are listed in memory, so its size is limited. mkfs gives it 2,048 blocks. */
const MAX_SEGMENT_BLOCKS = 262144;

export interface SuperblockCopy {
  key: 'sb' | 'sb2';
  label: string;
  offset: number;
  /** The superblock, or the reason why it is not valid. */
  sb: Superblock | string;
}

export type ValidCopy = SuperblockCopy & { sb: Superblock };

export function superblockSum(bytes: Buffer): number {
  const { s_bytes, s_crc_seed, s_sum } = Superblock.fields;
  const covered = Buffer.from(bytes.subarray(0, Math.max(s_bytes.get(bytes), s_sum.offset + s_sum.size)));
  s_sum.set(covered, 0, 0);
  return crc32Update(s_crc_seed.get(bytes), covered);
}

function isPossible(sb: Superblock): boolean {
  const blockSize = 1024 * 2 ** sb.s_log_block_size;
  const fits = (size: number, least: number): boolean => size >= least && size <= blockSize;
  return (
    blockSize <= 65536 &&
    sb.s_blocks_per_segment >= 16 &&
    sb.s_first_data_block < sb.s_blocks_per_segment &&
    sb.s_nsegments > 0 &&
    Number.isSafeInteger(sb.s_dev_size) &&
    sb.s_nsegments * sb.s_blocks_per_segment * blockSize <= sb.s_dev_size &&
    fits(sb.s_inode_size, 128) &&
    fits(16 + 3 * sb.s_inode_size, 0) &&
    fits(sb.s_dat_entry_size, 32) &&
    fits(sb.s_checkpoint_size, 192) &&
    fits(sb.s_segment_usage_size, 16)
  );
}

export function readSuperblock(source: Source, offset: number): Superblock | string {
  const bytes = quietly(() => readAvailable(source, offset, SUPERBLOCK_AREA));
  if (!bytes) return 'the superblock cannot be read';
  if (bytes.length < SUPERBLOCK_AREA || Superblock.fields.s_magic.get(bytes) !== MAGIC) return 'no NILFS2 magic number';
  const sb = Superblock.read(bytes);
  if (sb.s_bytes > SUPERBLOCK_AREA || sb.s_sum !== superblockSum(bytes)) return 'the superblock has a bad checksum';
  return isPossible(sb) ? sb : 'the superblock has an impossible geometry';
}

export function spareOffset(deviceSize: number): number {
  return Math.max(1, Math.floor(deviceSize / SPARE_AREA) - 1) * SPARE_AREA;
}

/** The spare lies at the end of the device. Without the primary, that is taken to be the end of the source. */
export function readCopies(source: Source): [SuperblockCopy, SuperblockCopy] {
  const primary = readSuperblock(source, PRIMARY);
  const offset = spareOffset(typeof primary === 'string' ? source.size : primary.s_dev_size);
  let spare = readSuperblock(source, offset);
  if (typeof spare !== 'string') {
    const foreign = typeof primary !== 'string' && primary.s_crc_seed !== spare.s_crc_seed;
    if (foreign || spareOffset(spare.s_dev_size) !== offset) spare = 'the superblock is that of another volume';
  }
  return [
    { key: 'sb', label: 'Superblock', offset: PRIMARY, sb: primary },
    { key: 'sb2', label: 'Spare superblock', offset, sb: spare },
  ];
}

/** Newest first. Linux updates the two in turn, so one is usually behind. */
export function validCopies(copies: readonly SuperblockCopy[]): ValidCopy[] {
  return copies
    .filter((copy): copy is ValidCopy => typeof copy.sb !== 'string')
    .sort((a, b) => b.sb.s_last_cno - a.sb.s_last_cno);
}

/**
 * Names a feature of the volume that this driver lacks. No incompatible feature is defined yet, so they are named by
 * bit number.
 */
export function unsupported({ s_rev_level, s_feature_incompat, s_blocks_per_segment }: Superblock): string | undefined {
  if (s_rev_level !== 2) return `revision ${s_rev_level}`;
  if (s_blocks_per_segment > MAX_SEGMENT_BLOCKS)
    return `segments of more than ${formatCount(MAX_SEGMENT_BLOCKS)} blocks`;
  const bits = Array.from({ length: 64 }, (_, bit) => bit).filter((bit) => (s_feature_incompat >> BigInt(bit)) & 1n);
  return bits.length > 0 ? bits.map((bit) => `incompatible feature bit ${bit}`).join(' and ') : undefined;
}
