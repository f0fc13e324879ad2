import type { Source } from '../../core/source';
import { flagNames } from '../../core/struct';
import { peek } from '../../io/sources/peek';
import { BLOCK, checksum, MAGIC, SEGMENT_BLOCKS, SITS_PER_BLOCK, SUPER_OFFSET } from './layout';
import { FEATURE, Superblock } from './records';

export const SUPERBLOCKS = [SUPER_OFFSET, BLOCK + SUPER_OFFSET];

const KNOWN = Object.values(FEATURE).reduce((all, mask) => all | mask);
const UNREAD_FEATURES = { 0x8000: 'device_alias' };

export function superblockChecksum(bytes: Buffer): number {
  return checksum([bytes.subarray(0, Superblock.fields.crc.offset)]);
}

function areasFit(sb: Superblock): boolean {
  const starts = [sb.cp_blkaddr, sb.sit_blkaddr, sb.nat_blkaddr, sb.ssa_blkaddr, sb.main_blkaddr];
  const counts = [sb.segment_count_ckpt, sb.segment_count_sit, sb.segment_count_nat, sb.segment_count_ssa];
  return (
    counts.every((count, index) => starts[index]! + count * SEGMENT_BLOCKS === starts[index + 1]) &&
    sb.cp_blkaddr >= 2 &&
    sb.segment_count_ckpt >= 2 &&
    sb.segment_count_nat >= 2 &&
    sb.segment_count_main > 0 &&
    sb.segment_count_main <= (sb.segment_count_sit >>> 1) * SEGMENT_BLOCKS * SITS_PER_BLOCK &&
    sb.main_blkaddr + sb.segment_count_main * SEGMENT_BLOCKS <= sb.block_count &&
    sb.block_count <= 2 ** 32
  );
}

/** The superblock at `offset`, or why there is none. */
export function readSuperblock(source: Source, offset: number): Superblock | string {
  const bytes = peek(source, offset, Superblock.size);
  if (bytes.length < Superblock.size || bytes.readUInt32LE(0) !== MAGIC) return 'there is no F2FS magic';
  const sb = Superblock.read(bytes);
  if (sb.feature & FEATURE.sb_checksum && sb.crc !== superblockChecksum(bytes)) return 'its checksum is bad';
  if (sb.log_blocks_per_seg !== 9 || sb.log_blocksize < 12 || sb.log_blocksize > 16) return 'its sizes are impossible';
  return areasFit(sb) ? sb : 'its areas do not fit together';
}

/** The first sound copy, and what is wrong with each that is not. */
export function findSuperblock(source: Source): { sb?: Superblock; faults: (string | undefined)[] } {
  const copies = SUPERBLOCKS.map((offset) => readSuperblock(source, offset));
  return {
    sb: copies.find((copy): copy is Superblock => typeof copy !== 'string'),
    faults: copies.map((copy) => (typeof copy === 'string' ? copy : undefined)),
  };
}

/** Names a feature of the volume that this driver would misread, if there is one. */
export function unsupported(sb: Superblock): string | undefined {
  const unknown = (sb.feature & ~KNOWN) >>> 0;
  if (unknown) return `the feature ${flagNames(unknown, UNREAD_FEATURES).join(', ')}`;
  if (sb.log_blocksize !== 12) return `blocks of ${2 ** sb.log_blocksize} bytes`;
  const devices = sb.devs.filter(({ path }) => path !== '').length;
  return devices > 1 ? `${devices} devices` : undefined;
}
