import type { ScanHit } from '../../../../../shared/model';
import type { Progress } from '../../../core/progress';
import { quietly } from '../../../core/quietly';
import { readBytes, type Source } from '../../../core/source';
import { Blocks } from '../blocks';
import { LogArchive } from '../history/log-archive';
import { BLOCK, MAX_SEGMENTS, SEGMENT, SEGMENT_BLOCKS, segmentOf, superblockSegments } from '../layout';
import { counterOf, hasFlag, possiblePartials, TRAILER, type PartialSegment } from '../partial';
import { FORMAT_VERSION, Superblock } from '../records';
import { SUMMARY_HIT, SUPERBLOCK_HIT } from '../signatures';
import { parseSuperblock } from '../superblock';
import { blankTree } from '../tree';
import { oldestFirst } from './logged-inodes';

/** What a scan has found of one volume. */
export interface FoundLog {
  source: Source;
  volumeId: number;
  /** Oldest first. */
  partials: PartialSegment[];
  /** The counter of each segment's latest use, by segment number. */
  counters: Map<number, number>;
  archive: LogArchive;
  /** A superblock copy that the probe does not find, as happens when the volume does not fill its source. */
  survivor?: Superblock;
}

/** Returns the summaries among the hits whose position matches the addresses that they record. */
function placedPartials(source: Source, hits: readonly ScanHit[], progress: Progress): PartialSegment[] {
  return hits.flatMap(({ type, offset }, index) => {
    progress(index, hits.length, 'segment summaries');
    if (type !== SUMMARY_HIT || (offset + TRAILER) % BLOCK !== 0) return [];
    const readings = quietly(() => possiblePartials(readBytes(source, offset, TRAILER))) ?? [];
    return readings.filter(
      ({ end, extension }) => end * BLOCK === offset + TRAILER && extension.x_version === FORMAT_VERSION,
    );
  });
}

function survivorOf(source: Source, hits: readonly ScanHit[], volumeId: number): Superblock | undefined {
  for (const { type, offset } of hits) {
    const sb = type === SUPERBLOCK_HIT && quietly(() => parseSuperblock(readBytes(source, offset, Superblock.size)));
    if (!sb || typeof sb === 'string' || sb.s_volume_id !== volumeId) continue;
    if (superblockSegments(sb.s_segment_count).includes(offset / SEGMENT)) return sb;
  }
  return undefined;
}

/**
 * Collects the log of the most recently made volume. A volume fills its segments from the lowest, and writes the last
 * block of each one that it enters. So whatever the timestamps say, the first summary that ends a segment belongs to
 * the latest mkfs.
 */
export function findLog(source: Source, hits: readonly ScanHit[], progress: Progress): FoundLog | undefined {
  const placed = placedPartials(source, hits, progress);
  const first = placed.find(({ end }) => end % SEGMENT_BLOCKS === 0) ?? placed[0];
  if (!first) return undefined;
  const volumeId = first.extension.x_volume_id;
  const own = placed.filter(({ extension }) => extension.x_volume_id === volumeId);
  const counters = new Map<number, number>();
  for (const partial of own) {
    const segment = segmentOf(partial.start);
    counters.set(segment, Math.max(counterOf(partial), counters.get(segment) ?? 0));
  }
  const tree = blankTree(new Blocks(source, MAX_SEGMENTS), 63);
  const archive = new LogArchive({ tree, superblock: { s_volume_id: volumeId } });
  // If the assumed start is a few blocks off, a summary may still seem to be in place, but its body will not match.
  if (!own.some((partial) => !hasFlag(partial, 'phantom') && quietly(() => archive.body(partial)))) return undefined;
  const survivor = survivorOf(source, hits, volumeId);
  return { source, volumeId, partials: oldestFirst(own), counters, archive, survivor };
}
