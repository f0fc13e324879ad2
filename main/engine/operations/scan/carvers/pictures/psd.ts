import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { finding, named, signatures, type Walk } from '../walk';

const HEADER = 26;
const [PLAIN, RLE] = [0, 1];

function unpacksTo(row: Buffer, wanted: number): boolean {
  let [at, length] = [0, 0];
  while (at < row.length) {
    const code = row.readInt8(at++);
    if (code === -128) continue;
    length += Math.abs(code) + 1;
    at += code < 0 ? 1 : code + 1;
  }
  return at === row.length && length === wanted;
}

/** A table gives each packed row's length, in `entry` bytes. */
function walkRows(reader: Reader, at: number, rows: number, rowBytes: number, entry: number): Walk {
  const table = reader.peek(at, rows * entry);
  let end = at + rows * entry;
  for (let index = 0; index + entry <= table.length; index += entry) {
    const length = table.readUIntBE(index, entry);
    if (length > rowBytes * 2 + 2 || !unpacksTo(reader.bytes(end, length), rowBytes))
      return { end, flaw: `broken row at byte ${end}` };
    end += length;
  }
  return { end };
}

/** Colours, resources and layers each state their length. The merged picture comes last. */
function walkSections(reader: Reader, isLarge: boolean, rows: number, rowBytes: number): Walk {
  let end = HEADER;
  for (const size of [4, 4, isLarge ? 8 : 4]) {
    const field = reader.bytes(end, size);
    const length =
      field.length < size ? Infinity : size === 8 ? Number(field.readBigUInt64BE(0)) : field.readUInt32BE(0);
    if (end + size + length + 2 > reader.size) return { end, flaw: 'cut off' };
    end += size + length;
  }
  const [high, compression] = reader.bytes(end, 2);
  if (high === 0 && compression === PLAIN) return { end: end + 2 + rows * rowBytes };
  if (high === 0 && compression === RLE) return walkRows(reader, end + 2, rows, rowBytes, isLarge ? 4 : 2);
  return { end, flaw: 'the merged picture is left out' };
}

function carve(reader: Reader): Finding | undefined {
  const head = reader.bytes(0, HEADER);
  if (head.length < HEADER || head.readUIntBE(6, 6) !== 0) return undefined;
  const [channels, height, width, depth] = [
    head.readUInt16BE(12),
    head.readUInt32BE(14),
    head.readUInt32BE(18),
    head.readUInt16BE(22),
  ];
  if (channels < 1 || channels > 56 || ![1, 8, 16, 32].includes(depth)) return undefined;
  if (Math.min(width, height) < 1 || Math.max(width, height) > 300000) return undefined;
  const isLarge = head[5] === 2;
  const walk = walkSections(reader, isLarge, channels * height, Math.ceil((width * depth) / 8));
  return finding(reader, isLarge ? 'psb' : 'psd', `Photoshop image, ${width} × ${height}`, walk);
}

export const psd = named(signatures('psd', ['8BPS\0\x01', '8BPS\0\x02'], carve), { extensions: ['psb'] });
