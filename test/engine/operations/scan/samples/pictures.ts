import { deflateSync } from 'node:zlib';
import { noise } from '../../../../support/random';
import { join } from '../support';

const le16 = (...all) => Buffer.from(Uint16Array.from(all).buffer);
const le32 = (...all) => Buffer.from(Uint32Array.from(all).buffer);
const be32 = (...all) => le32(...all).swap32();
export const zeros = (length) => Buffer.alloc(length);

const dib = (height) => join(le32(40, 5, height), le16(1, 24), zeros(24));
export const gif = join(
  'GIF89a',
  le16(1, 1),
  '\x80\0\0',
  zeros(6),
  '!\xfe\x03a;b\0,',
  le16(0, 0, 1, 1),
  '\0\x02\x02\x44\x01\0;',
);
export const psd = join(
  '8BPS\0\x01',
  zeros(6),
  '\0\x01',
  be32(2, 5),
  '\0\x08\0\x01',
  zeros(12),
  '\0\x01\0\x02\0\x06\xfca\x04abcde',
);

const le64 = (...all) => le32(...all.flatMap((value) => [value, 0]));
const bigEntry = (tag, value) => join(le16(tag, 16), le64(1, value));
const bigTiff = join(
  'II+\0\x08\0\0\0',
  le64(16, 4),
  bigEntry(256, 6),
  bigEntry(257, 5),
  bigEntry(273, 112),
  bigEntry(279, 30),
  le64(0),
  noise(30),
);

export function xcf(compression, tile) {
  const head = join('gimp xcf file\0', be32(4, 4, 1, 17, 1), [compression], be32(0, 0, 55, 0, 0));
  return join(head, be32(4, 4, 2, 2), 'a\0', be32(0, 0, 89, 0), be32(4, 4, 1, 109, 0), be32(4, 4, 125, 0), tile);
}

/** The pixels lie last, behind a directory at byte 16. */
export function tiff({ magic = 'II*\0', mark = 'none', tags = [] } = {}) {
  const all = [[256, 8], [257, 8], [273, 200], [279, 64], ...tags];
  const entries = all.map(([tag, value]) => join(le16(tag, 4), le32(1, value)));
  const head = join(magic, le32(16), mark, zeros(4), le16(all.length), ...entries);
  return join(head, zeros(200 - head.length), noise(64));
}

export const SAMPLES = [
  ['gif', gif],
  ['bmp', join('BM', le32(102, 0, 54), dib(3), noise(48))],
  ['ico', join(le16(0, 1, 1), '\x05\x03\0\0', le16(1, 24), le32(100, 22), dib(6), noise(60))],
  ['ppm', join('P6\n# 1 2\n3 2\n65535\n', noise(36))],
  ['pbm', join('P4 9 2\n', noise(4))],
  ['pbm', join('P1 3 2\n010\n1 1 0\n')],
  ['pgm', join('P2 2 2 255\n0 17\n255 100\n')],
  ['pam', join('P7\nWIDTH 3\nHEIGHT 2\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB_ALPHA\nENDHDR\n', noise(24))],
  ['tif', bigTiff],
  ['psd', psd],
  ['xcf', xcf(0, noise(16))],
  ['xcf', xcf(1, '\x0ca\xfdabc')],
  ['xcf', xcf(2, deflateSync(noise(16)))],
  ['tif', tiff()],
  ['cr2', tiff({ mark: 'CR\x02\0' })],
  ['orf', tiff({ magic: 'IIRO' })],
  ['dng', tiff({ tags: [[50706, 1]] })],
];
