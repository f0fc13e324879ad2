import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { finding, signatures } from '../walk';

const FILE_HEADER = 14;
const CORE_HEADER = 12;
const HEADERS = [CORE_HEADER, 40, 52, 56, 64, 108, 124];
const DEPTHS = [1, 2, 4, 8, 16, 24, 32];
const UNCOMPRESSED = [0, 3, 6];

function carve(reader: Reader): Finding | undefined {
  const head = reader.bytes(0, 138);
  const header = head.length < 30 ? 0 : head.readUInt32LE(FILE_HEADER);
  if (!HEADERS.includes(header) || head.length < FILE_HEADER + header) return undefined;
  const isCore = header === CORE_HEADER;
  const width = isCore ? head.readUInt16LE(18) : head.readInt32LE(18);
  const height = isCore ? head.readUInt16LE(20) : Math.abs(head.readInt32LE(22));
  const depth = head.readUInt16LE(isCore ? 24 : 28);
  const compression = isCore ? 0 : head.readUInt32LE(30);
  const pixelsAt = head.readUInt32LE(10);
  if (head.readUInt16LE(isCore ? 22 : 26) !== 1 || !DEPTHS.includes(depth) || compression > 6) return undefined;
  if (width < 1 || height < 1 || pixelsAt < FILE_HEADER + header || pixelsAt > 2 ** 20) return undefined;
  const rows = Math.ceil((width * depth) / 32) * 4 * height;
  const pixelsEnd = pixelsAt + (UNCOMPRESSED.includes(compression) ? rows : head.readUInt32LE(34));
  if (pixelsEnd === pixelsAt || pixelsEnd >= 2 ** 32) return undefined;
  // Writers often get the stated length wrong. It counts where it adds only padding or a colour profile.
  const stated = head.readUInt32LE(2);
  const extra = 4 + (header === 124 ? head.readUInt32LE(130) : 0);
  const end = stated > pixelsEnd && stated <= pixelsEnd + extra ? stated : pixelsEnd;
  return finding(reader, 'bmp', `BMP image, ${width} × ${height}`, { end });
}

export const bmp = signatures('bmp', ['BM'], carve);
