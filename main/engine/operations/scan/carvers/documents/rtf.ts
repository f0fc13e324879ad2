import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { finding, signatures, type Walk } from '../walk';

const [OPEN, CLOSE, ESCAPE] = [0x7b, 0x7d, 0x5c];
const SECTOR = 512;
const MAX_LENGTH = 2 ** 30;

/** Walks to the brace that closes the first one, skipping escaped braces and `\bin` data. */
function walkGroups(reader: Reader): Walk {
  let [at, depth] = [0, 0];
  while (at < MAX_LENGTH) {
    const bytes = reader.window(at);
    if (bytes.length === 0) break;
    let index = 0;
    while (index < bytes.length) {
      const byte = bytes[index++] ?? 0;
      if (byte < 9 || (byte > 13 && byte < 32)) return { end: at + index - 1, flaw: 'cut off' };
      if (byte === OPEN) depth++;
      else if (byte === CLOSE && --depth === 0) return closedAt(reader, at + index);
      else if (byte === ESCAPE) {
        const mayBeBinary = (bytes[index] ?? 0x62) === 0x62;
        const binary = mayBeBinary ? /^bin(\d+) ?/.exec(reader.text(at + index, 16)) : null;
        index += binary ? binary[0].length + Number(binary[1]) : 1;
      }
    }
    at += index;
  }
  return { end: at, flaw: 'cut off' };
}

/** RTF is seven-bit text, so a brace just after other bytes may be part of whatever overwrote the rest. */
function closedAt(reader: Reader, end: number): Walk {
  const from = end - 1 - ((end - 1) % SECTOR);
  if (from > 0 && reader.peek(from, end - from).some((byte) => byte > 126)) return { end, flaw: 'its end is doubtful' };
  // Most writers add a line end.
  return { end: end + (/^\r?\n/.exec(reader.text(end, 2))?.[0].length ?? 0) };
}

function carve(reader: Reader): Finding | undefined {
  if (!/^\{\\rtf1?\s*[\\{][\\a-z*]/.test(reader.text(0, 16))) return undefined;
  return finding(reader, 'rtf', 'RTF document', walkGroups(reader));
}

export const rtf = signatures('rtf', ['{\\rtf'], carve);
