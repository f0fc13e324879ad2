import type { Reader } from '../../reader';

const APE_HEADER = 32;
const MAX_APE_ITEMS = 1024;

/** Where the ID3v2 tag at `at` ends, or `at` if there is none. */
export function afterId3(reader: Reader, at: number): number {
  const head = reader.bytes(at, 10);
  if (head.length < 10 || head.toString('latin1', 0, 3) !== 'ID3' || head[3]! < 2 || head[3]! > 4) return at;
  if (head.readUInt32BE(6) & 0x80808080) return at;
  return at + (head[5]! & 0x10 ? 20 : 10) + head.subarray(6).reduce((size, byte) => size * 128 + byte, 0);
}

/** An APE tag may lack its header: then its items lead to a footer that gives their size. */
function afterApe(reader: Reader, from: number): number {
  for (let at = from, items = 0; items < MAX_APE_ITEMS; items++) {
    const head = reader.bytes(at, 8 + 256);
    if (head.length < APE_HEADER) break;
    if (head.toString('latin1', 0, 8) === 'APETAGEX') {
      const isHeader = at === from && head[23]! & 0x20;
      const end = from + head.readUInt32LE(12) + (isHeader ? APE_HEADER : 0);
      return reader.text(end - APE_HEADER, 8) === 'APETAGEX' && end <= reader.size ? end : from;
    }
    const keyEnd = head.indexOf(0, 8);
    if (head.readUInt32LE(4) > 7 || keyEnd < 10) break;
    at += keyEnd + 1 + head.readUInt32LE(0);
  }
  return from;
}

/** Where the APE and ID3v1 tags that follow the audio end. */
export function afterTail(reader: Reader, from: number): number {
  const end = afterApe(reader, from);
  return reader.text(end, 3) === 'TAG' && end + 128 <= reader.size ? end + 128 : end;
}
