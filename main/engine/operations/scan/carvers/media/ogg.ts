import { crc32BigEndian } from '../../../../core/checksum/crc32-big-endian';
import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { carver, CUT_OFF, streamFinding, type Kind } from './walk';

const HEADER = 27;
const FIRST = 2;
const LAST = 4;
/** In order of precedence: a file with video is a video. */
const CODECS: readonly [string, Kind][] = [
  ['\x80theora', ['ogg', 'Ogg Theora video', 'ogv']],
  ['\x01vorbis', ['ogg', 'Ogg Vorbis audio']],
  ['OpusHead', ['ogg', 'Ogg Opus audio', 'opus']],
  ['\x7fFLAC', ['ogg', 'Ogg FLAC audio', 'oga']],
  ['Speex', ['ogg', 'Ogg Speex audio', 'spx']],
];

const CRC_AT = 22;
const BLANK_CRC = Buffer.alloc(4);

function isSound(page: Buffer): boolean {
  const parts = [page.subarray(0, CRC_AT), BLANK_CRC, page.subarray(CRC_AT + BLANK_CRC.length)];
  return parts.reduce(crc32BigEndian, 0) === page.readUInt32LE(CRC_AT);
}

function pageAt(reader: Reader, at: number): Buffer | undefined {
  const head = reader.bytes(at, HEADER + 255);
  if (head.length < HEADER || head.toString('latin1', 0, 5) !== 'OggS\0') return undefined;
  const length = head.subarray(HEADER, HEADER + head[26]!).reduce((sum, size) => sum + size, HEADER + head[26]!);
  const page = reader.bytes(at, length);
  return page.length === length && isSound(page) ? page : undefined;
}

/** Ends when every stream has. A chained stream looks just like a next file, and is carved as one. */
function examine(reader: Reader): Finding | undefined {
  if (reader.bytes(5, 1)[0] !== FIRST) return undefined;
  const nextPages = new Map<number, number>();
  const headers: string[] = [];
  let end = 0;
  let opening = true;
  do {
    const page = pageAt(reader, end);
    if (!page) break;
    const [flags, serial, number] = [page[5]!, page.readUInt32LE(14), page.readUInt32LE(18)];
    opening &&= (flags & FIRST) !== 0;
    if (opening ? nextPages.has(serial) : nextPages.get(serial) !== number) break;
    if (opening) headers.push(page.subarray(HEADER + page[26]!).toString('latin1', 0, 8));
    if (flags & LAST) nextPages.delete(serial);
    else nextPages.set(serial, number + 1);
    end += page.length;
  } while (nextPages.size > 0);
  if (end === 0) return undefined;
  const kind = CODECS.find(([magic]) => headers.some((header) => header.startsWith(magic)))?.[1];
  return streamFinding(kind ?? ['ogg', 'Ogg stream'], { end, flaw: nextPages.size > 0 ? CUT_OFF : undefined });
}

export const ogg = { ...carver('ogg', 'OggS\0', examine), extensions: ['ogv', 'opus', 'oga', 'spx'] };
