/* The sample tables of ISO/IEC 14496-12, section 8.7, and the units that H.264 and H.265 samples consist of. */

import type { Reader } from '../../reader';
import { childrenOf, descend, type Box } from './iso-box';

/** From the body of a visual sample entry to its child boxes. */
const VISUAL_FIELDS = 78;
/** A table is read whole. This is enough for days of video. */
const MAX_TABLE = 64 * 1024 * 1024;

/** One frame of a track. */
export interface Sample {
  at: number;
  size: number;
}

/** The width of the length before each unit of an H.264 or H.265 track. */
export function unitWidth(reader: Reader, table: Box): number | undefined {
  const list = descend(reader, table, 'stsd');
  const [entry] = list ? childrenOf(reader, { ...list, body: list.body + 8 }) : [];
  if (!entry || !/^(avc[13]|hvc1|hev1)$/.test(entry.type)) return undefined;
  const [type, field] = entry.type.startsWith('avc') ? ['avcC', 4] : ['hvcC', 21];
  const setup = descend(reader, { ...entry, body: entry.body + VISUAL_FIELDS }, type);
  return setup && ((reader.bytes(setup.body + field, 1)[0] ?? 0) & 3) + 1;
}

/** A table's bytes after its version and flags. */
function contentOf(reader: Reader, table: Box, type: string): Buffer | undefined {
  const box = descend(reader, table, type);
  return box && reader.bytes(box.body + 4, Math.max(0, Math.min(box.end - box.body - 4, MAX_TABLE)));
}

/** A track's samples in order, as far as its tables go. A track without a size for each sample gives none. */
export function* samplesOf(reader: Reader, table: Box): Generator<Sample> {
  const narrow = contentOf(reader, table, 'stco');
  const chunks = narrow ?? contentOf(reader, table, 'co64');
  const [runs, sizes] = [contentOf(reader, table, 'stsc'), contentOf(reader, table, 'stsz')];
  if (!chunks || !runs || !sizes || runs.length < 16 || sizes.length < 8 || sizes.readUInt32BE(0) !== 0) return;
  const width = narrow ? 4 : 8;
  const count = Math.min(sizes.readUInt32BE(4), Math.floor(sizes.length / 4) - 2);
  // Each run is a first chunk, counted from 1, the number of samples in each chunk from there on, and a description.
  for (let chunk = 0, run = 4, sample = 0; 4 + (chunk + 1) * width <= chunks.length; chunk++) {
    if (run + 24 <= runs.length && runs.readUInt32BE(run + 12) === chunk + 1) run += 12;
    let at = narrow ? chunks.readUInt32BE(4 + chunk * 4) : Number(chunks.readBigUInt64BE(4 + chunk * 8));
    for (let left = runs.readUInt32BE(run + 4); left > 0 && sample < count; left--) {
      const size = sizes.readUInt32BE(8 + 4 * sample++);
      if (size > 0) yield { at, size };
      at += size;
    }
  }
}

/** The units of a sample, without their lengths, or undefined unless they fill the sample exactly. */
export function unitsOf(
  read: (at: number, length: number) => Buffer,
  { at, size }: Sample,
  width: number,
): Sample[] | undefined {
  const units: Sample[] = [];
  for (const end = at + size; at < end;) {
    const head = read(at, width + 1);
    const length = head.length > width ? head.readUIntBE(0, width) : 0;
    // The first bit of every unit is zero.
    if (length === 0 || at + width + length > end || head[width]! >= 0x80) return undefined;
    units.push({ at: at + width, size: length });
    at += width + length;
  }
  return units;
}
