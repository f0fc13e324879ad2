import type { ScanHit } from '../../../../../shared/model';
import { crc32 } from '../../../core/checksum/crc32';
import { quietly } from '../../../core/quietly';
import { readBytes, type Source } from '../../../core/source';
import { BLOCK, SEGMENT, SEGMENT_BLOCKS, superblockSegments } from '../layout';
import { bodyLength, parseTrailer, possiblePartials, TRAILER, type PartialSegment } from '../partial';
import { Superblock } from '../records';
import { SUMMARY_HIT, SUPERBLOCK_HIT } from '../signatures';
import { parseSuperblock } from '../superblock';

/**
 * Returns the possible volume starts for a superblock. All four copies are alike, so a start counts only if the log
 * lies where that start puts it.
 */
function startsOfSuperblock(disk: Source, offset: number): number[] {
  const sb = parseSuperblock(readBytes(disk, offset, Superblock.size));
  if (typeof sb === 'string') return [];
  const hasSummary = (start: number, segment: number): boolean => {
    const end = (segment + 1) * SEGMENT_BLOCKS;
    const trailer = quietly(() => readBytes(disk, start + end * BLOCK - TRAILER, TRAILER));
    return trailer !== undefined && parseTrailer(trailer, end)?.extension.x_volume_id === sb.s_volume_id;
  };
  const written = [Math.floor(sb.s_ifile_addr / SEGMENT), 1, 2, 3];
  return superblockSegments(sb.s_segment_count)
    .map((segment) => offset - segment * SEGMENT)
    .filter((start) => start >= 0 && written.some((segment) => hasSummary(start, segment)));
}

function startsOfSummary(disk: Source, offset: number): number[] {
  const startOf = ({ end }: PartialSegment): number => offset + TRAILER - end * BLOCK;
  const readings = possiblePartials(readBytes(disk, offset, TRAILER)).filter((partial) => startOf(partial) >= 0);
  const fits = (partial: PartialSegment): boolean =>
    crc32(readBytes(disk, startOf(partial) + partial.start * BLOCK, bodyLength(partial))) ===
    partial.extension.x_body_checksum;
  return (readings.length > 1 ? readings.filter(fits) : readings).map(startOf);
}

export function startsOf(disk: Source, { type, offset }: ScanHit): number[] {
  if (type === SUPERBLOCK_HIT) return quietly(() => startsOfSuperblock(disk, offset)) ?? [];
  return type === SUMMARY_HIT ? (quietly(() => startsOfSummary(disk, offset)) ?? []) : [];
}
