import type { ScanHit } from '../../../../../shared/model';
import type { Progress } from '../../../core/progress';
import { quietly } from '../../../core/quietly';
import { readBytes, type Source } from '../../../core/source';
import { Blocks } from '../blocks';
import { Past } from '../history/log-archive';
import { BLOCK, MAX_SEGMENTS, SEGMENT, SEGMENT_BLOCKS, segmentOf, superblockSegments } from '../layout';
import { counterOf, hasFlag, readingsOf, TRAILER, type Partial } from '../partial';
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
  partials: Partial[];
  /** By segment, the counter of its latest use. */
  counters: Map<number, number>;
  past: Past;
  /** A copy that a probe does not find, as when the volume does not fill its source. */
  survivor?: Superblock;
}

/** Those that lie where they say that they do. */
function placedPartials(source: Source, hits: readonly ScanHit[], progress: Progress): Partial[] {
  return hits.flatMap(({ type, offset }, index) => {
    progress(index, hits.length, 'segment summaries');
    if (type !== SUMMARY_HIT || (offset + TRAILER) % BLOCK !== 0) return [];
    const readings = quietly(() => readingsOf(readBytes(source, offset, TRAILER))) ?? [];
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
 * A volume fills its segments from the lowest, and writes the last block of each that it enters. So whatever the clocks
 * say, the first summary to end a segment is of the latest mkfs.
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
  const past = new Past({ tree, superblock: { s_volume_id: volumeId } });
  // A summary may seem placed from a start that is a few blocks off, but then its body does not match.
  if (!own.some((partial) => !hasFlag(partial, 'phantom') && quietly(() => past.body(partial)))) return undefined;
  const survivor = survivorOf(source, hits, volumeId);
  return { source, volumeId, partials: oldestFirst(own), counters, past, survivor };
}
