import type { ByteRange } from '../../../../shared/model';
import { crc32cUpdate } from '../../core/checksum/crc32c';
import type { Parsed } from '../../core/struct';
import type { UnitRange } from '../common/usage';
import { CRC_START } from './checksums';
import { COMPAT, INCOMPAT, RO_COMPAT } from './flags';
import { BASE_INODE_SIZE, Superblock, SUPERBLOCK_OFFSET, WORD } from './records';

const EXT3_INCOMPAT = INCOMPAT.filetype | INCOMPAT.needs_recovery | INCOMPAT.meta_bg;
const EXT3_RO_COMPAT = RO_COMPAT.sparse_super | RO_COMPAT.large_file | RO_COMPAT.btree_dir;
/** flex_bg keeps a group's tables in an earlier one, so a short dump may hold those of groups past its end. */
const GROUPS_PAST_END = 4096;

function isPowerOf(base: number, value: number): boolean {
  let power = 1;
  while (power < value) power *= base;
  return power === value;
}

/** The blocks at the start of a group whose place follows from the superblock alone. A count may be 0. */
export interface GroupHead {
  superblock: UnitRange;
  descriptors: UnitRange;
  reserved: UnitRange;
}

/**
 * A superblock and the layout that follows from it. Nothing here reads the disk. Check `flaw` before trusting the other
 * members.
 */
export class Geometry {
  readonly sb: Parsed<typeof Superblock>;
  readonly blockSize: number;
  readonly clusterBlocks: number;
  readonly blockCount: number;
  readonly groupCount: number;
  readonly inodeSize: number;
  readonly descriptorSize: number;
  readonly descriptorsPerBlock: number;
  readonly inodeTableBlocks: number;
  readonly hasChecksums: boolean;
  readonly seed: number;

  constructor(
    readonly bytes: Buffer,
    /** Where this copy of the superblock lies. */
    readonly offset = SUPERBLOCK_OFFSET,
  ) {
    const sb = (this.sb = Superblock.read(bytes));
    this.blockSize = 1024 * 2 ** sb.s_log_block_size;
    this.clusterBlocks = this.roCompat(RO_COMPAT.bigalloc) ? 2 ** (sb.s_log_cluster_size - sb.s_log_block_size) : 1;
    this.blockCount = this.wide(sb.s_blocks_count_lo, sb.s_blocks_count_hi);
    this.groupCount = Math.ceil((this.blockCount - sb.s_first_data_block) / sb.s_blocks_per_group);
    this.inodeSize = sb.s_rev_level === 0 ? BASE_INODE_SIZE : sb.s_inode_size;
    this.descriptorSize = this.incompat(INCOMPAT['64bit']) ? sb.s_desc_size : 32;
    this.descriptorsPerBlock = this.blockSize / this.descriptorSize;
    this.inodeTableBlocks = Math.ceil((sb.s_inodes_per_group * this.inodeSize) / this.blockSize);
    this.hasChecksums = this.roCompat(RO_COMPAT.metadata_csum);
    this.seed = this.incompat(INCOMPAT.metadata_csum_seed) ? sb.s_checksum_seed : crc32cUpdate(CRC_START, this.uuid);
  }

  compat(mask: number): boolean {
    return (this.sb.s_feature_compat & mask) !== 0;
  }

  incompat(mask: number): boolean {
    return (this.sb.s_feature_incompat & mask) !== 0;
  }

  roCompat(mask: number): boolean {
    return (this.sb.s_feature_ro_compat & mask) !== 0;
  }

  /** A block number or count whose high half counts only with the 64bit feature. */
  wide(low: number, high: number): number {
    return this.incompat(INCOMPAT['64bit']) ? high * WORD + low : low;
  }

  get uuid(): Buffer {
    const { offset, size } = Superblock.fields.s_uuid;
    return this.bytes.subarray(offset, offset + size);
  }

  get size(): number {
    return this.blockCount * this.blockSize;
  }

  get variant(): string {
    if (this.incompat(~EXT3_INCOMPAT) || this.roCompat(~EXT3_RO_COMPAT)) return 'ext4';
    return this.compat(COMPAT.has_journal) ? 'ext3' : 'ext2';
  }

  /** What `s_checksum` ought to be, on a volume that has one. */
  get checksum(): number | undefined {
    return this.hasChecksums ? crc32cUpdate(CRC_START, this.bytes, 0, Superblock.fields.s_checksum.offset) : undefined;
  }

  get checksumIsBad(): boolean {
    return this.hasChecksums && this.checksum !== this.sb.s_checksum;
  }

  /** Why the superblock's values are impossible, or undefined if they are consistent. */
  get flaw(): string | undefined {
    const { sb, blockSize, clusterBlocks, inodeSize, descriptorSize } = this;
    if (sb.s_rev_level > 1) return `its revision is ${sb.s_rev_level}, and Strata reads 0 and 1`;
    const within = (value: number, low: number, high: number): boolean => value >= low && value <= high;
    const rules: [holds: boolean, field: string][] = [
      [sb.s_log_block_size <= 6, 'block size'],
      [within(clusterBlocks, 1, 2 ** 20), 'cluster size'],
      [sb.s_first_data_block <= (blockSize === 1024 ? 1 : 0), 'first data block'],
      [within(sb.s_blocks_per_group / clusterBlocks, 8, blockSize * 8), 'number of blocks per group'],
      [sb.s_blocks_per_group % clusterBlocks === 0, 'number of blocks per group'],
      [within(sb.s_inodes_per_group, 1, blockSize * 8), 'number of inodes per group'],
      [within(inodeSize, BASE_INODE_SIZE, blockSize) && isPowerOf(2, inodeSize), 'inode size'],
      [within(descriptorSize, 32, 1024) && isPowerOf(2, descriptorSize), 'descriptor size'],
      [this.groupCount >= 1 && Number.isSafeInteger(this.size), 'block count'],
      [sb.s_inodes_count === this.groupCount * sb.s_inodes_per_group, 'inode count'],
    ];
    const broken = rules.find(([holds]) => !holds);
    return broken && `its ${broken[1]} is impossible`;
  }

  rangeOf(first: number, count = 1): ByteRange {
    return { offset: first * this.blockSize, length: count * this.blockSize };
  }

  /** Whether a pointer to these blocks can be right: they lie after the superblock and inside the volume. */
  holds(first: number, count = 1): boolean {
    return first * this.blockSize > SUPERBLOCK_OFFSET && first + count <= this.blockCount;
  }

  /** How many groups can have anything in an image of `size` bytes, whatever the superblock claims. */
  groupsWithin(size: number): number {
    return Math.min(this.groupCount, Math.ceil(size / this.blockSize / this.sb.s_blocks_per_group) + GROUPS_PAST_END);
  }

  groupBlocks(group: number): UnitRange {
    const first = this.sb.s_first_data_block + group * this.sb.s_blocks_per_group;
    return { first, count: Math.min(this.sb.s_blocks_per_group, this.blockCount - first) };
  }

  groupClusters(group: number): number {
    return Math.ceil(this.groupBlocks(group).count / this.clusterBlocks);
  }

  hasSuperblock(group: number): boolean {
    if (group === 0) return true;
    if (this.compat(COMPAT.sparse_super2)) return this.sb.s_backup_bgs.includes(group);
    return !this.roCompat(RO_COMPAT.sparse_super) || [3, 5, 7].some((base) => isPowerOf(base, group));
  }

  superblockOffset(group: number): number {
    return group === 0 ? SUPERBLOCK_OFFSET : this.groupBlocks(group).first * this.blockSize;
  }

  groupHead(group: number): GroupHead {
    const first = Math.floor(this.superblockOffset(group) / this.blockSize);
    const copies = Number(this.hasSuperblock(group));
    const inMeta = this.inMetaGroup(group);
    // A meta group keeps its one block of descriptors in its first, second and last group.
    const keepsMeta = [0, 1, this.descriptorsPerBlock - 1].includes(group % this.descriptorsPerBlock);
    const count = inMeta ? Number(keepsMeta) : copies * this.tableBlocks;
    return {
      superblock: { first, count: copies },
      descriptors: { first: first + copies, count },
      reserved: { first: first + copies + count, count: inMeta ? 0 : copies * this.sb.s_reserved_gdt_blocks },
    };
  }

  /** Where the primary copy of a group's descriptor lies. */
  descriptorOffset(group: number): number {
    const keeper = this.inMetaGroup(group) ? group - (group % this.descriptorsPerBlock) : 0;
    return this.groupHead(keeper).descriptors.first * this.blockSize + (group - keeper) * this.descriptorSize;
  }

  /** The groups whose primary descriptors lie at the head of `group`. */
  describedIn(group: number): UnitRange {
    const primary = this.inMetaGroup(group) ? group % this.descriptorsPerBlock === 0 : group === 0;
    const room = primary ? this.groupHead(group).descriptors.count * this.descriptorsPerBlock : 0;
    return { first: group, count: Math.min(room, this.groupCount - group) };
  }

  private inMetaGroup(group: number): boolean {
    return this.incompat(INCOMPAT.meta_bg) && group >= this.sb.s_first_meta_bg * this.descriptorsPerBlock;
  }

  /** The length of the descriptor table that follows each superblock. */
  private get tableBlocks(): number {
    const all = Math.ceil(this.groupCount / this.descriptorsPerBlock);
    return this.incompat(INCOMPAT.meta_bg) ? Math.min(all, this.sb.s_first_meta_bg) : all;
  }
}
