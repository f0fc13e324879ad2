/* Writes a file's bytes into clusters. The caller has checked that enough clusters are free. */

import type { Progress } from '../../../core/progress';
import { bufferSource, readBytes, type Source } from '../../../core/source';
import { countOf } from '../../common/dos/chain';
import type { UnitRange } from '../../common/usage';
import type { ClusterAllocator } from './clusters';
import type { FatDevice } from './device';
import { isContiguous, splitRuns } from './runs';

const CHUNK = 1024 * 1024;
/** Up to this size, new content is held in memory before it overwrites the old. */
const MAX_HELD = 16 * CHUNK;
const NOTHING = bufferSource(Buffer.alloc(0));

/** Writes the clusters from byte `from` to their end: `content`, then zeros. */
function fill(device: FatDevice, runs: readonly UnitRange[], content: Source, from: number, progress?: Progress): void {
  const area = device.area(runs);
  for (let at = from; at < area.size; at += CHUNK) {
    progress?.(Math.min(at, content.size), content.size);
    const chunk = Buffer.alloc(Math.min(CHUNK, area.size - at));
    if (at < content.size) content.readInto(at, chunk.subarray(0, content.size - at));
    device.writeIn(area, at, chunk);
  }
}

/** Reads all of the content, so that a cancellation or a read error happens before the old content is touched. */
function readAhead(content: Source, progress?: Progress): Source {
  if (content.size <= MAX_HELD) {
    progress?.(0, content.size);
    return bufferSource(readBytes(content, 0, content.size));
  }
  for (let at = 0; at < content.size; at += CHUNK) {
    progress?.(at, content.size);
    readBytes(content, at, Math.min(CHUNK, content.size - at));
  }
  return content;
}

/**
 * Replaces the content of the chain `old`, and returns the first cluster. A file stays where it is, so that a small
 * change touches few sectors, unless moving makes it contiguous or saves reading a large source twice.
 */
export function replaceContent(
  device: FatDevice,
  clusters: ClusterAllocator,
  old: readonly UnitRange[],
  content: Source,
  progress?: Progress,
): number {
  const count = clusters.needed(content.size);
  const [kept] = splitRuns(old, count);
  const added = clusters.choose(count - countOf(kept), kept);
  const runs = [...kept, ...added];
  const moved = kept.length > 0 && (!isContiguous(runs) || content.size > MAX_HELD) && clusters.findContiguous(count);
  if (moved) {
    fill(device, [moved], content, 0, progress);
    clusters.extend([], [moved]);
    clusters.cut(old);
    return moved.first;
  }
  if (kept.length === 0) fill(device, runs, content, 0, progress);
  else fill(device, runs, readAhead(content, progress), 0);
  clusters.extend(kept, added);
  clusters.cut(old, count);
  return runs[0]?.first ?? 0;
}

/** Resizes a file, and returns its first cluster. Everything past the smaller of the two sizes becomes zeros. */
export function resizeContent(
  device: FatDevice,
  clusters: ClusterAllocator,
  old: readonly UnitRange[],
  oldSize: number,
  size: number,
): number {
  const count = clusters.needed(size);
  const [kept] = splitRuns(old, count);
  const added = clusters.choose(count - countOf(kept), kept);
  const runs = [...kept, ...added];
  fill(device, runs, NOTHING, Math.min(oldSize, size));
  clusters.extend(kept, added);
  clusters.cut(old, count);
  return runs[0]?.first ?? 0;
}
