/* The raw photos of Panasonic and Leica. They are TIFF files with a magic and tags of their own. */

import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { finding, signatures } from '../walk';
import { TiffWalk } from './tiff-walk';

const TAG = {
  sensorWidth: 0x02,
  sensorHeight: 0x03,
  bitsPerSample: 0x0a,
  rawFormat: 0x2d,
  stripOffsets: 0x111,
  stripByteCounts: 0x117,
  rawDataOffset: 0x118,
};
/** The packed formats store pixels in groups of this many bytes. */
const GROUP = 16;
/** Formats up to 5 fill whole sections of this many bytes. */
const SECTION = 0x4000;
/** The pixels in a group, by raw format and bits per sample. */
const PIXELS_IN_GROUP: Record<string, number> = {
  '4/12': 14,
  '5/12': 10,
  '5/14': 9,
  '6/12': 14,
  '6/14': 11,
  '7/12': 10,
  '7/14': 9,
};

/** The length of the sensor data where no tag gives it. For an unknown packing, it is the length of unpacked samples. */
function inferredLength(pixels: number, format: number, bits: number): number {
  const inGroup = PIXELS_IN_GROUP[`${format}/${bits}`];
  if (!inGroup) return pixels * 2;
  const length = Math.ceil(pixels / inGroup) * GROUP;
  return format <= 5 ? Math.ceil(length / SECTION) * SECTION : length;
}

function carve(reader: Reader): Finding | undefined {
  const walk = new TiffWalk(reader);
  const [first] = walk.directories;
  if (!first) return undefined;
  const value = (tag: number): number => walk.values(first, tag)[0] ?? 0;
  const [width, height] = [value(TAG.sensorWidth), value(TAG.sensorHeight)];
  const start = value(TAG.rawDataOffset) || value(TAG.stripOffsets);
  if (!width || !height || !start) return undefined;
  const title = `Panasonic raw image, ${width} × ${height}`;
  const stated = value(TAG.stripByteCounts);
  if (stated > 0 && value(TAG.stripOffsets) === start) return finding(reader, 'rw2', title, walk);
  // Later cameras leave the strip's tags unset, and the sensor data simply runs to the end of the file.
  const end = start + (stated || inferredLength(width * height, value(TAG.rawFormat), value(TAG.bitsPerSample)));
  return { ...finding(reader, 'rw2', title, { end, flaw: 'its length is inferred' }), guessed: true };
}

export const rw2 = signatures('rw2', ['IIU\0'], carve);
