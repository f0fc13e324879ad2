/* A small file for every carver. */

import { SAMPLES as archives } from '../../engine/operations/scan/samples/archives';
import { SAMPLES as cameras } from '../../engine/operations/scan/samples/cameras';
import { SAMPLES as documents } from '../../engine/operations/scan/samples/documents';
import { SAMPLES as media, transportStream } from '../../engine/operations/scan/samples/media';
import { SAMPLES as pictures } from '../../engine/operations/scan/samples/pictures';
import { SAMPLES as system } from '../../engine/operations/scan/samples/system';
import {
  join,
  makeJpeg,
  makePdf,
  makePng,
  makeZip,
  withRevision,
  withSegment,
} from '../../engine/operations/scan/support';
import { noise } from '../../support/random';

const jpeg = (...flags) => makeJpeg(flags, { width: 40, height: 24 });
const MEMBERS = { '[Content_Types].xml': '<Types/>', 'word/document.xml': 'text '.repeat(200), 'a.bin': noise(300) };

/** A picture whose index lists a second one behind it. */
function multiPicture() {
  const u32 = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const second = jpeg();
  const first = (length) =>
    withSegment(
      jpeg(),
      0xe2,
      join(
        'MPF\0II*\0',
        u32(8),
        '\x01\0\x02\xb0\x07\0',
        u32(32, 26, 0),
        u32(0, length, 0, 0),
        u32(0, second.length, Math.max(0, length - 10), 0),
      ),
    );
  return join(first(first(0).length), second);
}

const makers = [
  ['jpeg', () => jpeg()],
  ['jpeg', () => jpeg('-progressive')],
  ['jpeg', () => jpeg('-restart', '1B', '-optimize', '-grayscale')],
  ['jpeg', () => jpeg('-arithmetic')],
  ['jpeg', multiPicture],
  ['png', () => makePng()],
  ['pdf', () => withRevision(makePdf(noise(100)), { 5: '<< >>' })],
  ['zip', (fresh) => makeZip(fresh(), MEMBERS)],
  ['zip', (fresh) => makeZip(fresh(), MEMBERS, ['-fz'])],
  ['zip', (fresh) => makeZip(fresh(), MEMBERS, [], { piped: true })],
  ['ts', () => transportStream('')],
  ['m2ts', () => transportStream('time')],
  ['text', () => join('Some words, and more of them.\n'.repeat(40))],
  ['text', () => join('<?xml version="1.0"?>\n<a>', '<b>words</b>\n'.repeat(60), '</a>\n')],
  ['text', () => Buffer.from(`\ufeff${'Größe und mehr.\r\n'.repeat(40)}`, 'utf16le')],
  ['custom', () => join('..LDx7GR!.acct\0\x05', noise(300), 'END-LDG', 'crc!')],
  ['custom', () => join('PAGES1..\x20\0\0\0', noise(508), 'DONE')],
  ...Object.entries(archives),
  ...Object.entries(cameras),
  ...Object.entries(system).map(([name, [file]]) => [name, () => file]),
  ...[...documents, ...media, ...pictures].map(([name, file]) => [name, () => file]),
];

export const FILES = {};
for (const [title, make] of makers) {
  const name = `carver/${title.toLowerCase().replaceAll(' ', '-')}`;
  let count = 1;
  while (FILES[count > 1 ? `${name}-${count}` : name]) count++;
  FILES[count > 1 ? `${name}-${count}` : name] = (fresh) => Buffer.concat([make(fresh), Buffer.alloc(600)]);
}
