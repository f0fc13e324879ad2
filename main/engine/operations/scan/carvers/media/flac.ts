import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { NO_END } from '../walk';
import { frameAt } from './flac-frame';
import { afterTail } from './tags';
import { carver, CUT_OFF, streamFinding } from './walk';

const INFO_LENGTH = 34;
const LAST = 0x80;
const MAX_BLOCK_TYPE = 6;

function afterMetadata(reader: Reader): number | undefined {
  for (let at = 4; ;) {
    const head = reader.bytes(at, 4);
    const type = (head[0] ?? 0) & ~LAST;
    if (head.length < 4 || type > MAX_BLOCK_TYPE || (type === 0) !== (at === 4)) return undefined;
    at += 4 + head.readUIntBE(1, 3);
    if (head[0]! & LAST) return at <= reader.size ? at : undefined;
  }
}

function examine(reader: Reader): Finding | undefined {
  const info = reader.bytes(4, 4 + INFO_LENGTH);
  if (info.length < 4 + INFO_LENGTH || info.readUIntBE(1, 3) !== INFO_LENGTH) return undefined;
  const rate = info.readUIntBE(14, 3) >> 4;
  const depth = ((info.readUInt16BE(16) >> 4) & 31) + 1;
  const total = info.readUIntBE(17, 5) % 2 ** 36;
  let end = afterMetadata(reader);
  if (end === undefined) return undefined;
  let samples = 0;
  while (total === 0 || samples < total) {
    const frame = frameAt(reader, end, depth);
    if (!frame) break;
    samples += frame.samples;
    end += frame.length;
  }
  const flaw = total === 0 ? NO_END : samples < total ? CUT_OFF : undefined;
  return streamFinding(['flac', `FLAC audio, ${rate} Hz`], { end: afterTail(reader, end), flaw });
}

export const flac = carver('flac', 'fLaC', examine);
