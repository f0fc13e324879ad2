import type { Finding, Signature } from '../../../core/signature';
import type { Source } from '../../../core/source';
import { Reader } from '../reader';

const MAGIC = Buffer.from('\x89PNG\r\n\x1a\n', 'latin1');
/** A chunk's length, type and CRC. */
const FRAMING = 12;
const HEADER_LENGTH = 13;

interface PngChunk {
  type: string;
  length: number;
  end: number;
}

function chunkAt(reader: Reader, at: number): PngChunk | undefined {
  const head = reader.bytes(at, 8);
  const type = head.toString('latin1', 4);
  if (!/^[A-Za-z]{4}$/.test(type)) return undefined;
  const length = head.readUInt32BE(0);
  return length < 2 ** 31 ? { type, length, end: at + FRAMING + length } : undefined;
}

function isSound(reader: Reader, { length, end }: PngChunk): boolean {
  const crc = reader.crc(end - length - 8, length + 4);
  const stored = reader.bytes(end - 4, 4);
  return stored.length === 4 && stored.readUInt32BE(0) === crc;
}

/** `flaw` is the first thing wrong. A chunk with a bad CRC does not end the walk, since the rest may be in place. */
function walkChunks(reader: Reader, from: number): { end: number; flaw?: string } {
  let end = from;
  let flaw: string | undefined;
  let hasPixels = false;
  for (let chunk = chunkAt(reader, end); chunk && chunk.type !== 'IHDR'; chunk = chunkAt(reader, end)) {
    if (!isSound(reader, chunk)) {
      flaw ??= chunk.end > reader.size ? 'cut off' : `bad checksum in the ${chunk.type} chunk at byte ${end}`;
      // The first rows of a broken picture are worth having, but four chance letters are no chunk.
      if (chunk.type !== 'IDAT' && !chunkAt(reader, chunk.end)) break;
    }
    end = Math.min(chunk.end, reader.size);
    hasPixels ||= chunk.type === 'IDAT';
    if (chunk.type === 'IEND') return { end, flaw: flaw ?? (hasPixels ? undefined : 'no picture data') };
  }
  return { end, flaw: flaw ?? 'cut off' };
}

function examine(source: Source, start: number): Finding | undefined {
  const reader = new Reader(source, start);
  const header = chunkAt(reader, MAGIC.length);
  if (header?.type !== 'IHDR' || header.length !== HEADER_LENGTH || !isSound(reader, header)) return undefined;
  const size = reader.bytes(MAGIC.length + 8, 8);
  const { end, flaw } = walkChunks(reader, header.end);
  return {
    length: end,
    description: `PNG image, ${size.readUInt32BE(0)} × ${size.readUInt32BE(4)}${flaw ? `; ${flaw}` : ''}`,
    state: flaw ? 'partial' : 'intact',
    extension: 'png',
    covers: flaw ? 0 : end,
  };
}

export const png: Signature = { type: 'png', kind: 'file', magic: MAGIC, magicOffset: 0, examine };
