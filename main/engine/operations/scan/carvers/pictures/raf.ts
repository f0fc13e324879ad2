/* Fujifilm's raw photos: a header that gives the places of a JPEG preview, the metadata and the sensor data. */

import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { finding, signatures } from '../walk';

const HEADER = 148;
const MODEL_AT = 28;
/** Where the header has an offset and a length. The last two are for the second exposure of some sensors. */
const [PREVIEW, METADATA, SENSOR, SECOND_METADATA, SECOND_SENSOR] = [84, 92, 100, 120, 128];
/** The metadata starts with its count of tags, which is small. */
const MAX_TAGS = 255;

function carve(reader: Reader): Finding | undefined {
  const header = reader.bytes(0, HEADER);
  if (header.length < HEADER) return undefined;
  const partAt = (field: number): { offset: number; end: number } => {
    const offset = header.readUInt32BE(field);
    return { offset, end: offset + header.readUInt32BE(field + 4) };
  };
  const [preview, metadata, sensor] = [partAt(PREVIEW), partAt(METADATA), partAt(SENSOR)];
  const isInOrder = preview.offset > SENSOR && preview.end <= metadata.offset && metadata.end <= sensor.offset;
  if (!isInOrder || sensor.end === sensor.offset) return undefined;
  // An older header is shorter, and the preview then lies where these fields would be.
  const second = preview.offset >= HEADER ? [partAt(SECOND_METADATA), partAt(SECOND_SENSOR)] : [];
  const end = Math.max(sensor.end, ...second.filter(({ offset }) => offset >= sensor.offset).map((part) => part.end));
  const count = reader.peek(metadata.offset, 4);
  const hasMetadata = count.length === 4 && count.readUInt32BE() > 0 && count.readUInt32BE() <= MAX_TAGS;
  const hasPreview = reader.peek(preview.offset, 2).equals(Buffer.of(0xff, 0xd8));
  const flaw = !hasPreview ? 'its preview is missing' : !hasMetadata ? 'its metadata is missing' : undefined;
  const model = /^[ -~]*/.exec(reader.text(MODEL_AT, 32))![0];
  const found = finding(reader, 'raf', `Fujifilm raw image${model && `, ${model}`}`, { end, flaw });
  return { ...found, covers: found.state === 'intact' ? end : 0 };
}

export const raf = signatures('raf', ['FUJIFILMCCD-RAW '], carve);
