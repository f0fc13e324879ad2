import { plural } from '../../../../../../shared/text';
import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { finding, signatures, type Walk } from '../walk';

const [HEADER, ENTRY] = [6, 16];

/** A whole PNG file, or a bitmap header of the width that the directory gives (0 means 256). */
function holdsPicture(reader: Reader, at: number, length: number, width: number): boolean {
  const head = reader.peek(at, 16);
  if (head.length < 16) return false;
  if (head.toString('latin1', 0, 4) === '\x89PNG') return reader.peek(at + length - 8, 4).toString('latin1') === 'IEND';
  return head.readUInt32LE(0) === 40 && head[4] === width && head.readUInt16LE(12) === 1;
}

function carve(reader: Reader): Finding | undefined {
  const [count = 0, high] = reader.bytes(4, 2);
  const table = reader.bytes(HEADER, count * ENTRY);
  if (count === 0 || high !== 0 || table.length < count * ENTRY) return undefined;
  const walk: Walk = { end: 0 };
  let sound = 0;
  for (let entry = 0; entry < table.length; entry += ENTRY) {
    const [length, at] = [table.readUInt32LE(entry + 8), table.readUInt32LE(entry + 12)];
    if (length < 40 || at < HEADER + table.length || at + length > 2 ** 26) return undefined;
    walk.end = Math.max(walk.end, at + length);
    if (holdsPicture(reader, at, length, table.readUInt8(entry))) sound++;
    else walk.flaw ??= `no picture at byte ${at}`;
  }
  return sound > 0 ? finding(reader, 'ico', `Windows icon of ${plural(count, 'picture')}`, walk) : undefined;
}

export const ico = signatures('ico', ['\0\0\x01\0'], carve);
