import { crc32 } from '../../core/checksum/crc32';
import { DamageError, StrataError } from '../../core/errors';
import { readBytes, type Source } from '../../core/source';
import { isCounter, MAX_SEGMENTS, MIN_SEGMENTS, RESERVED_SEGMENTS, SEGMENT, superblockSegments } from './layout';
import { FORMAT_VERSION, MAGIC, Superblock } from './records';

export function superblockChecksum(bytes: Buffer): number {
  return crc32(bytes.subarray(0, Superblock.fields.s_checksum.offset));
}

export function encodeSuperblock(values: Partial<Superblock>): Buffer {
  const bytes = Superblock.encode(values);
  Superblock.fields.s_checksum.set(bytes, 0, superblockChecksum(bytes));
  return bytes;
}

/** Parses the superblock at the start of `bytes`, or returns the reason why it is not valid. */
export function parseSuperblock(bytes: Buffer): Superblock | string {
  if (Superblock.fields.s_magic.get(bytes) !== MAGIC) return 'it has no LFS magic';
  const sb = Superblock.read(bytes);
  if (sb.s_checksum !== superblockChecksum(bytes)) return 'its checksum is bad';
  if (sb.s_segment_count < MIN_SEGMENTS || sb.s_segment_count > MAX_SEGMENTS) return 'its segment count is absurd';
  if (![sb.s_segment_counter, sb.s_serial, sb.s_sync].every(isCounter)) return 'its counters are absurd';
  return sb;
}

export interface SuperblockCopy {
  segment: number;
  /** The superblock, or the reason why this copy cannot be used. */
  found: Superblock | string;
}

function readCopy(source: Source, segment: number): SuperblockCopy {
  try {
    const found = parseSuperblock(readBytes(source, segment * SEGMENT, Superblock.size));
    const misplaced = typeof found !== 'string' && !superblockSegments(found.s_segment_count).includes(segment);
    return { segment, found: misplaced ? 'it belongs to a volume that starts elsewhere' : found };
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    return { segment, found: error.message };
  }
}

/**
 * Returns the newest superblock and all four copies, or the reason why there is none. Only the first copy has a fixed
 * position. If it is lost, the others are looked for where a volume that fills `source` would have them.
 */
export function findSuperblock(source: Source): { superblock: Superblock; copies: SuperblockCopy[] } | string {
  const segments = Math.max(MIN_SEGMENTS, Math.floor(source.size / SEGMENT));
  let reason: string | undefined;
  for (const segment of superblockSegments(segments)) {
    const { found } = readCopy(source, segment);
    if (typeof found === 'string') {
      reason ??= `there is no superblock at 16 MiB: ${found}`;
      continue;
    }
    let superblock = found;
    const copies = superblockSegments(found.s_segment_count).map((place) => readCopy(source, place));
    for (const copy of copies) {
      if (typeof copy.found === 'string') continue;
      if (copy.found.s_volume_id !== found.s_volume_id) copy.found = 'it belongs to another volume';
      else if (copy.found.s_serial > superblock.s_serial) superblock = copy.found;
    }
    return { superblock, copies };
  }
  return reason!;
}

export function unsupported(what: string): StrataError {
  return new StrataError(`this LFS volume has ${what}; a newer Strata may know it`, 'ENOTSUP');
}

/**
 * Describes the first feature that this release would misread, or would corrupt by writing. Returns false if there is
 * none.
 */
export function unsupportedFeature(sb: Superblock, writing: boolean): string | false {
  return (
    (sb.s_rev_level !== FORMAT_VERSION && `revision ${sb.s_rev_level}`) ||
    (sb.s_feature_incompat !== 0 && `the incompatible features 0x${sb.s_feature_incompat.toString(16)}`) ||
    (writing && sb.s_feature_ro_compat !== 0 && `the read-only features 0x${sb.s_feature_ro_compat.toString(16)}`) ||
    ((sb.s_log_block_size !== 12 || sb.s_log_blocks_per_seg !== 8) && 'other than 4 KiB blocks in 1 MiB segments') ||
    (sb.s_reserved_segment !== RESERVED_SEGMENTS && `${sb.s_reserved_segment} reserved segments`) ||
    (sb.s_hash_bits > 63 && `a hash of ${sb.s_hash_bits} bits`)
  );
}

export function checkSupported(sb: Superblock, writing: boolean): void {
  const unknown = unsupportedFeature(sb, writing);
  if (unknown) throw unsupported(unknown);
}
