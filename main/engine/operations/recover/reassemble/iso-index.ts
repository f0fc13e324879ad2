/* Reads the `moov` box of an MP4 or MOV file strictly, since it is what the rest of the file is checked against. */

import { bufferSource } from '../../../core/source';
import { boxAt, childrenOf, descend, type Box } from '../../scan/carvers/media/iso-box';
import { samplesOf, unitWidth, type Sample } from '../../scan/carvers/media/iso-tables';
import { Reader } from '../../scan/reader';
import { MAX_PART } from './search/deflate';
import type { Layout } from './search/layout';

const CONTAINERS = /^(moov|trak|edts|mdia|minf|dinf|stbl|udta|meta|ilst)$/;
const MAX_DEPTH = 8;
/** Boxes whose last bytes are checked against the media data, or mean nothing. */
const HARMLESS_LAST = /^(stco|co64|free|skip)$/;

/** The first H.264 or H.265 track of a film. */
export interface VideoTrack {
  samples: Sample[];
  /** The width of the length before each unit. */
  width: number;
}

export function boxIn(file: Layout, at: number): Box | undefined {
  const box = boxAt(new Reader(bufferSource(file.read(at, 16)), 0), 0);
  return box && { type: box.type, body: at + box.body, end: at + box.end };
}

/** The last box inside `box`, at any depth, or undefined unless each container's children fill it. */
function lastLeaf(reader: Reader, box: Box, depth = 0): Box | undefined {
  if (!CONTAINERS.test(box.type) || depth === MAX_DEPTH) return box;
  // In MP4, but not in QuickTime, a `meta` box starts with a version and flags.
  const body = box.type === 'meta' && reader.text(box.body + 4, 4) !== 'hdlr' ? box.body + 4 : box.body;
  let [last, end]: [Box | undefined, number] = [box, body];
  for (const child of childrenOf(reader, { ...box, body })) {
    if (!(last = lastLeaf(reader, child, depth + 1))) return undefined;
    end = child.end;
  }
  // QuickTime may close a list of boxes with four zeros, and names the items of its lists by number.
  return box.end - end <= 4 ? last : box.type === 'ilst' && end === body ? box : undefined;
}

/** The video track of the `moov` box at `at`, if that box is whole in this layout. */
export function videoTrackAt(file: Layout, at: number): VideoTrack | undefined {
  const box = boxIn(file, at);
  if (box?.type !== 'moov' || box.end - at > MAX_PART) return undefined;
  const reader = new Reader(bufferSource(file.read(at, box.end - at)), 0);
  const movie = boxAt(reader, 0)!;
  const last = reader.size === movie.end ? lastLeaf(reader, movie) : undefined;
  if (!last) return undefined;
  // A block inside the last box is confirmed only by a box that follows.
  const isOpenEnded = file.space.boundaryFrom(at + last.body) < box.end && !HARMLESS_LAST.test(last.type);
  if (isOpenEnded && !/^(free|skip|wide|mdat|uuid)$/.test(boxIn(file, box.end)?.type ?? '')) return undefined;
  for (const track of childrenOf(reader, movie)) {
    const table = track.type === 'trak' ? descend(reader, track, 'mdia', 'minf', 'stbl') : undefined;
    const width = table && unitWidth(reader, table);
    if (!width) continue;
    const samples = [...samplesOf(reader, table)];
    const isOrdered = samples.every(({ at, size }, index) => at + size <= (samples[index + 1]?.at ?? Infinity));
    return samples.length > 1 && isOrdered ? { samples, width } : undefined;
  }
  return undefined;
}
