import type { Reader } from '../../reader';
import { childrenOf, descend, type Box } from './iso-box';
import { samplesOf, unitWidth, type Sample } from './iso-tables';

const MAX_PROBES = 4096;

/** The starts of a track's chunks: all of them, or an even spread that ends with the last. */
function chunkStarts(reader: Reader, table: Box): number[] {
  const box = descend(reader, table, 'stco') ?? descend(reader, table, 'co64');
  const head = box && reader.bytes(box.body, 8);
  if (!box || head?.length !== 8) return [];
  const width = box.type === 'stco' ? 4 : 8;
  const count = Math.min(head.readUInt32BE(4), Math.floor((box.end - box.body - 8) / width));
  const step = Math.ceil(count / MAX_PROBES);
  const starts: number[] = [];
  for (let index = (count - 1) % step; count > 0 && index < count; index += step) {
    const bytes = reader.bytes(box.body + 8 + index * width, width);
    if (bytes.length < width) break;
    starts.push(width === 4 ? bytes.readUInt32BE(0) : Number(bytes.readBigUInt64BE(0)));
  }
  return starts;
}

function startsUnit(reader: Reader, at: number, width: number, end: number): boolean {
  const head = reader.peek(at, width + 1);
  if (head.length <= width) return false;
  const length = head.readUIntBE(0, width);
  return length > 0 && at + width + length <= end && head[width]! < 0x80;
}

/** A gap moves every frame after it, and one chunk may hold all the frames, so the last frame is checked as well. */
function lastFrameFlaw(reader: Reader, table: Box, width: number): string | undefined {
  let last: Sample | undefined;
  for (const sample of samplesOf(reader, table)) last = sample;
  return !last || startsUnit(reader, last.at, width, last.at + last.size)
    ? undefined
    : `no video frame at byte ${last.at}`;
}

/** The media box has no structure of its own, so this looks for video where the index says that it is. */
export function sampleFlaw(reader: Reader, movie: Box, end: number): string | undefined {
  const children = [...childrenOf(reader, movie)];
  if (!children.some(({ type }) => type === 'trak' || type === 'cmov')) return 'no tracks';
  // QuickTime may close a list of boxes with four zeros.
  if (movie.end - children.at(-1)!.end > 4) return 'broken index';
  for (const track of children.filter(({ type }) => type === 'trak')) {
    const table = descend(reader, track, 'mdia', 'minf', 'stbl');
    if (!table) return 'broken index';
    const width = unitWidth(reader, table);
    for (const at of chunkStarts(reader, table)) {
      if (at > end) return 'the index points past the end';
      if (width && !startsUnit(reader, at, width, end)) return `no video frame at byte ${at}`;
    }
    const flaw = width && lastFrameFlaw(reader, table, width);
    if (flaw) return flaw;
  }
  return undefined;
}
