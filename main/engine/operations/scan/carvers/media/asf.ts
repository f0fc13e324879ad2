/* Microsoft's Advanced Systems Format (WMV, WMA): a header object, a data object of equal packets, and indexes. */

import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { named } from '../walk';
import { carver, containerFinding, CUT_OFF, type Kind, type Walk } from './walk';

/** The GUIDs of objects and stream types, as they are stored. */
export const ASF_GUID = {
  header: '3026b2758e66cf11a6d900aa0062ce6c',
  data: '3626b2758e66cf11a6d900aa0062ce6c',
  fileProperties: 'a1dcab8c47a9cf118ee400c00c205365',
  streamProperties: '9107dcb7b7a9cf118ee600c00c205365',
  video: 'c0ef19bc4d5bcf11a8fd00805f5c442b',
  audio: '409e69f84d5bcf11a8fd00805f5c442b',
};
/** The simple index, the index, the media object index and the timecode index. */
const INDEXES = [
  '90080033b1e5cf1189f400a0c90349cb',
  'd329e2d6da35d111903400a0c90349be',
  'f803b1fead12644c840f2a1d2f7ad48c',
  'd03fb73c4a0c0348953dedf7b6228f0c',
];
const OBJECT_HEAD = 24;
const HEADER_HEAD = 30;
const DATA_HEAD = 50;
const FILE_PROPERTIES_SIZE = 104;
const MAX_PACKET_SIZE_AT = 96;
const MAX_HEADER_OBJECTS = 4096;
/** The first byte of a packet that has the usual two bytes of error correction data. */
const ERROR_CORRECTION = 0x82;

export interface AsfObject {
  guid: string;
  start: number;
  end: number;
}

function objectAt(reader: Reader, start: number): AsfObject | undefined {
  const head = reader.bytes(start, OBJECT_HEAD);
  const size = head.length === OBJECT_HEAD ? Number(head.readBigUInt64LE(16)) : 0;
  return size >= OBJECT_HEAD ? { guid: head.toString('hex', 0, 16), start, end: start + size } : undefined;
}

/** The objects inside the header object that starts the file. */
export function asfHeaderObjects(reader: Reader): AsfObject[] {
  const end = objectAt(reader, 0)?.end ?? 0;
  const objects: AsfObject[] = [];
  for (let at = HEADER_HEAD; at < end && objects.length < MAX_HEADER_OBJECTS;) {
    const object = objectAt(reader, at);
    if (!object || object.end > end) break;
    objects.push(object);
    at = object.end;
  }
  return objects;
}

/** The start of the first packet that does not begin as the first one does. */
function firstBadPacket(reader: Reader, data: AsfObject, packetSize: number): number | undefined {
  const first = data.start + DATA_HEAD;
  if (packetSize < 32 || reader.bytes(first, 1)[0] !== ERROR_CORRECTION) return undefined;
  for (let at = first; at + packetSize <= data.end; at += packetSize) {
    if (reader.sequential(at)[0] !== ERROR_CORRECTION) return at;
  }
  return undefined;
}

function walkObjects(reader: Reader, headerEnd: number, packetSize: number): Walk {
  const data = objectAt(reader, headerEnd);
  if (data?.guid !== ASF_GUID.data) return { end: Math.min(headerEnd, reader.size), flaw: 'no media data' };
  const bad = firstBadPacket(reader, data, packetSize);
  if (data.end > reader.size && (bad === undefined || bad >= reader.size)) return { end: reader.size, flaw: CUT_OFF };
  if (bad !== undefined) return { end: bad, flaw: `the packet at byte ${bad} is overwritten` };
  let { end } = data;
  for (let next = objectAt(reader, end); next && INDEXES.includes(next.guid); next = objectAt(reader, end)) {
    if (next.end > reader.size) return { end: reader.size, flaw: CUT_OFF };
    end = next.end;
  }
  return { end };
}

function kindOf(reader: Reader, objects: readonly AsfObject[]): Kind {
  const streams = objects
    .filter(({ guid }) => guid === ASF_GUID.streamProperties)
    .map(({ start }) => reader.bytes(start + OBJECT_HEAD, 16).toString('hex'));
  if (streams.includes(ASF_GUID.video)) return ['wmv', 'Windows Media video'];
  return streams.includes(ASF_GUID.audio) ? ['wma', 'Windows Media audio'] : ['asf', 'ASF media file'];
}

function examine(reader: Reader): Finding | undefined {
  const header = objectAt(reader, 0);
  const objects = asfHeaderObjects(reader);
  const file = objects.find(({ guid }) => guid === ASF_GUID.fileProperties);
  const properties = file && reader.bytes(file.start, FILE_PROPERTIES_SIZE);
  if (!header || properties?.length !== FILE_PROPERTIES_SIZE) return undefined;
  const statedSize = Number(properties.readBigUInt64LE(40));
  const isBroadcast = (properties.readUInt32LE(88) & 1) !== 0;
  const walk = walkObjects(reader, header.end, properties.readUInt32LE(MAX_PACKET_SIZE_AT));
  if (isBroadcast) walk.flaw ??= 'it is a broadcast, which records no length';
  else if (walk.end < statedSize) walk.flaw ??= 'its index is missing';
  return containerFinding(kindOf(reader, objects), walk);
}

export const asf = named([carver('asf', Buffer.from(ASF_GUID.header, 'hex').toString('latin1'), examine)], {
  narrows: ['wmv', 'wma'],
});
