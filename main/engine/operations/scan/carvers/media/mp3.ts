import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { NO_END, NO_START } from '../walk';
import { afterId3, afterTail } from './tags';
import { carver, CUT_OFF, streamFinding, type Walk } from './walk';

const KILOBITS_1 = [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
const KILOBITS_2 = [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
const RATES = [44100, 48000, 32000];
/** A frame's header has few fixed bits, so without a tag it takes a long run to rule out chance. */
const MIN_BARE_FRAMES = 16;
const MAX_GAP = 4096;

interface Frame {
  length: number;
  rate: number;
  /** Where the side information ends, and an encoder's summary may start. */
  body: number;
}

function frameAt(reader: Reader, at: number): Frame | undefined {
  const head = reader.bytes(at, 4);
  if (head.length < 4 || (head.readUInt16BE(0) & 0xffe6) !== 0xffe2) return undefined;
  const version = (head[1]! >> 3) & 3;
  const isFirstVersion = version === 3;
  const kilobits = (isFirstVersion ? KILOBITS_1 : KILOBITS_2)[head[2]! >> 4];
  const rate = (RATES[(head[2]! >> 2) & 3] ?? 0) / (4 - version);
  if (version === 1 || !kilobits || !rate) return undefined;
  const isMono = head[3]! >> 6 === 3;
  const length = Math.floor(((isFirstVersion ? 144_000 : 72_000) * kilobits) / rate) + ((head[2]! >> 1) & 1);
  return { length, rate, body: at + 4 + (isFirstVersion ? (isMono ? 17 : 32) : isMono ? 9 : 17) };
}

/** The number of frames after this one, if it is an encoder's summary. */
function declaredFrames(reader: Reader, { body }: Frame): number | undefined {
  const bytes = reader.bytes(body, 12);
  const isSummary = bytes.length === 12 && /^(Xing|Info)/.test(bytes.toString('latin1')) && bytes[7]! & 1;
  return isSummary ? bytes.readUInt32BE(8) : undefined;
}

/**
 * Without a frame count or a tag, the file counts as ended only if its frames are followed by zeros or by the end of
 * the data.
 */
function endsCleanly(reader: Reader, end: number): boolean {
  const isZero = (bytes: Buffer): boolean => bytes.every((byte) => byte === 0);
  const inLastSector = end % 512 || 512;
  return isZero(reader.bytes(end, 16)) && !isZero(reader.bytes(end - inLastSector, inLastSector));
}

function walkFrames(reader: Reader, from: number, first: Frame): Walk & { frames: number } {
  const declared = declaredFrames(reader, first);
  let [end, frames] = [from, 0];
  for (let frame = frameAt(reader, end); frame?.rate === first.rate; frame = frameAt(reader, end)) {
    if (frames > 0 && declaredFrames(reader, frame) !== undefined) break;
    if (end + frame.length > reader.size) return { end: reader.size, frames, flaw: CUT_OFF };
    end += frame.length;
    frames++;
  }
  const tail = afterTail(reader, end);
  if (declared !== undefined) return { end: tail, frames, flaw: frames < declared ? CUT_OFF : undefined };
  return { end: tail, frames, flaw: tail > end || endsCleanly(reader, end) ? undefined : NO_END };
}

function examine(reader: Reader): Finding | undefined {
  let from = afterId3(reader, 0);
  // Taggers leave a second tag behind, or padding that they do not count.
  if (from > 0) from = afterId3(reader, from);
  if (from > 0) from += Math.max(0, reader.bytes(from, MAX_GAP).findIndex(Boolean));
  const first = frameAt(reader, from);
  if (!first) return undefined;
  const hasStart = from > 0 || declaredFrames(reader, first) !== undefined;
  const { end, flaw, frames } = walkFrames(reader, from, first);
  if (frames < (hasStart ? 2 : MIN_BARE_FRAMES)) return undefined;
  const walk = { end, flaw: flaw ?? (hasStart ? undefined : NO_START) };
  return streamFinding(['mp3', `MP3 audio, ${first.rate} Hz`], walk);
}

export const mp3 = ['ID3', '\xff\xfb', '\xff\xfa', '\xff\xf3', '\xff\xf2', '\xff\xe3', '\xff\xe2'].map((magic) =>
  carver('mp3', magic, examine),
);
