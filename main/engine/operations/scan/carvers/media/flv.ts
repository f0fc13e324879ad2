/* Flash video: a header, and tags that are each followed by their own length. */

import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { NO_END } from '../walk';
import { carver, streamFinding } from './walk';

const TAG_HEAD = 11;
const [AUDIO, VIDEO, SCRIPT] = [8, 9, 18];
/** The property `filesize` in the first script tag, and the marker of the number that follows it. */
const FILE_SIZE = Buffer.from('\0\x08filesize\0', 'latin1');
const MAX_SCRIPT_SEARCHED = 4096;

/** Where the tag at `at` ends, with the length that follows it. Undefined if there is no whole tag. */
function tagEnd(reader: Reader, at: number): number | undefined {
  const head = reader.bytes(at, TAG_HEAD);
  if (head.length < TAG_HEAD || ![AUDIO, VIDEO, SCRIPT].includes(head[0]! & 0xdf)) return undefined;
  const length = TAG_HEAD + head.readUIntBE(1, 3);
  const trailer = reader.bytes(at + length, 4);
  return trailer.length === 4 && trailer.readUInt32BE() === length ? at + length + 4 : undefined;
}

/** The size that the writer recorded, or 0. */
function statedSize(reader: Reader, firstTag: number): number {
  const script = reader.bytes(firstTag, MAX_SCRIPT_SEARCHED);
  const at = script[0] === SCRIPT ? script.indexOf(FILE_SIZE) : -1;
  return at >= 0 && at + FILE_SIZE.length + 8 <= script.length ? script.readDoubleBE(at + FILE_SIZE.length) : 0;
}

function examine(reader: Reader): Finding | undefined {
  const header = reader.bytes(0, 13);
  if (header.length < 13 || header.readUInt32BE(5) !== 9 || header.readUInt32BE(9) !== 0) return undefined;
  const stated = statedSize(reader, header.length);
  let end = header.length;
  for (let next; end !== stated && (next = tagEnd(reader, end)) !== undefined;) end = next;
  if (end === header.length) return undefined;
  const flaw = end === stated ? undefined : stated > end ? 'its tags break off' : NO_END;
  return streamFinding(['flv', 'Flash video'], { end, flaw });
}

export const flv = carver('flv', 'FLV\x01', examine);
