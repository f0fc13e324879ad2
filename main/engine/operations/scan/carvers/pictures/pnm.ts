import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { finding, named, signatures, type Walk } from '../walk';

const GAP = '(?:[ \\t\\r\\n]|#[^\\r\\n]*[\\r\\n])+';
const SIZE = `${GAP}([1-9]\\d{0,5})${GAP}([1-9]\\d{0,5})`;
const HEADER = new RegExp(`^(?:P[14]${SIZE}|P[2356]${SIZE}${GAP}([1-9]\\d{0,4}))[ \\t\\r\\n]`);
const EXTENSIONS = ['pbm', 'pgm', 'ppm'];
const MAX_GAP = 1024;

const isSpace = (byte: number): boolean => byte === 32 || byte === 10 || byte === 13 || byte === 9;

/** Counts decimal samples. A bitmap's need no space between them. */
function walkPlain(reader: Reader, from: number, samples: number, max: number, isBitmap: boolean): Walk {
  let left = samples;
  let value = -1;
  let end = from;
  for (let at = from; ; at++) {
    const byte = reader.window(at)[0] ?? -1;
    const isDigit = byte >= 48 && byte <= 57;
    if (value >= 0 && (isBitmap || !isDigit)) {
      [value, end] = [-1, at];
      if (--left === 0) return { end: at + (/^[ \t]*\r?\n/.exec(reader.text(at, 8))?.[0].length ?? 0) };
    }
    if (isDigit) value = Math.max(value, 0) * 10 + byte - 48;
    if (value > max || at - end > MAX_GAP || !(isDigit || isSpace(byte))) return { end, flaw: 'cut off' };
  }
}

function carve(reader: Reader): Finding | undefined {
  const header = HEADER.exec(reader.text(0, 1024));
  if (!header) return undefined;
  const variant = Number(header[0][1]) - 1;
  const [width = 0, height = 0, max = 1] = header.slice(1).filter(Boolean).map(Number);
  if (max > 65535) return undefined;
  const from = header[0].length;
  const isBitmap = variant % 3 === 0;
  const row = width * (variant % 3 === 2 ? 3 : 1);
  const rowBytes = isBitmap ? Math.ceil(row / 8) : row * (max > 255 ? 2 : 1);
  const walk = variant < 3 ? walkPlain(reader, from, row * height, max, isBitmap) : { end: from + rowBytes * height };
  if (walk.end === from) return undefined;
  const extension = EXTENSIONS[variant % 3] ?? 'pnm';
  return finding(reader, extension, `${extension.toUpperCase()} image, ${width} × ${height}`, walk);
}

function carvePam(reader: Reader): Finding | undefined {
  const header = /^P7\n(?:[ -~]*\n)*?ENDHDR\n/.exec(reader.text(0, 1024))?.[0] ?? '';
  const [width = 0, height = 0, depth = 0, max = 0] = ['WIDTH', 'HEIGHT', 'DEPTH', 'MAXVAL'].map((name) =>
    Number(new RegExp(`^${name} +(\\d{1,6})$`, 'm').exec(header)?.[1] ?? 0),
  );
  if (width * height * depth * max === 0) return undefined;
  const end = header.length + width * height * depth * (max > 255 ? 2 : 1);
  return finding(reader, 'pam', `PAM image, ${width} × ${height}`, { end });
}

export const pnm = named(
  [...signatures('pnm', ['P1', 'P2', 'P3', 'P4', 'P5', 'P6'], carve), ...signatures('pnm', ['P7\n'], carvePam)],
  { extensions: [...EXTENSIONS, 'pam'] },
);
