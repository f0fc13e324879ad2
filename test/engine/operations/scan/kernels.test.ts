import { bufferSource } from '../../../../main/engine/core/source';
import { CHUNK } from '../../../../main/engine/io/chunks';
import { fastPathFor } from '../../../../main/engine/operations/scan/carvers/jpeg/fast-path';
import { MagicTable } from '../../../../main/engine/operations/scan/dispatch';
import { magicFinder } from '../../../../main/engine/operations/scan/kernel/find';
import { allSignatures } from '../../../../main/engine/operations/scan/scan';
import { search } from '../../../../main/engine/operations/search/search';
import { noise, random } from '../../../support/random';
import { hitsIn, join, makeJpeg, overwritten } from './support';

function plainly(act) {
  process.env.STRATA_SIMD = '0';
  try {
    return act();
  } finally {
    delete process.env.STRATA_SIMD;
  }
}

test('the kernels load, unless they are turned off', () => {
  const both = () => [magicFinder([]), fastPathFor([])].filter(Boolean).length;
  expect([both(), plainly(both)]).toEqual([2, 0]);
});

test('a search finds what the plain one finds', () => {
  const { below, pick } = random(1);
  let total = 0;
  for (let round = 0; round < 60; round++) {
    const encoding = pick(['hex', 'utf8', 'utf16le']);
    const words = encoding === 'hex' ? ['00', 'ff', '61', '6?', '?1', '??'] : [...'aAbσΣςéÉ1'];
    const text = Array.from({ length: 1 + below(5) }, () => pick(words)).join('');
    const query = { text: encoding === 'hex' ? `${text}61` : text, encoding, ignoreCase: round % 2 === 0 };
    const letters = Array.from({ length: below(3000) }, () => pick([...'aAbσΣςéÉ1\0ãÂ'])).join('');
    const filler = Buffer.alloc(round % 6 ? below(40) : CHUNK - below(2000), 0x7e);
    const source = bufferSource(join(filler, '\xff\xff', Buffer.from(letters, encoding === 'hex' ? 'utf8' : encoding)));
    const offsets = () => Array.from(search(source, query), ({ offset }) => offset).join();
    expect(offsets()).toBe(plainly(offsets));
    total += offsets().length;
  }
  expect(total).toBeGreaterThan(10_000);
});

test('every magic is found at every byte, as the plain way finds it', () => {
  const { below, pick } = random(2);
  for (let round = 0; round < 12; round++) {
    const signatures = allSignatures().filter(({ opens }) => !opens && below(12) <= round);
    const dispatch = new MagicTable(signatures);
    const finder = dispatch.finder(true);
    const bytes = finder.buffer.subarray(0, 20_000 + below(64));
    bytes.set(noise(bytes.length, round).fill(0, 500, 900).fill(0xff, 900, 1300));
    for (const { magic } of signatures) bytes.set(magic, below(bytes.length - magic.length));
    const { magic } = pick(signatures);
    bytes.set(magic, bytes.length - magic.length);
    const chunk = { offset: 2 ** 40, bytes, own: bytes.length };
    const marks = dispatch.atEveryByte(chunk, 0, finder);
    expect(marks).toEqual(dispatch.atEveryByte(chunk, 0));
    expect(marks.length).toBeGreaterThan(signatures.length / 2);
  }
});

test('every magic and every text is found at sector starts, as the plain way finds it', () => {
  const { below, pick } = random(4);
  const texts = [
    'plain words, and more of them',
    'Σε γνωρίζω από την όψη',
    '\t😀😀😀😀 and\r\n more',
    '\ufeffmarked, in UTF-8',
  ];
  const wide = Buffer.from('\ufeffmarked, in UTF-16', 'utf16le');
  const starts = [...texts.map((text) => Buffer.from(text)), wide, Buffer.from(wide).swap16()];
  for (let round = 0; round < 12; round++) {
    const signatures = allSignatures().filter(({ opens }) => opens || below(12) <= round);
    const dispatch = new MagicTable(signatures);
    const finder = dispatch.finder();
    const origin = below(512);
    const bytes = finder.buffer.subarray(0, 200_000 + below(512));
    bytes.set(noise(bytes.length, round).fill(0, 500, 9000));
    const sector = () => origin + 512 * below(380);
    for (const { magic, magicOffset, skew = 0 } of signatures) bytes.set(magic, sector() + skew + magicOffset);
    for (let count = 0; count < 60; count++) bytes.set(pick(starts), sector());
    const chunk = { offset: 2 ** 40, bytes, own: bytes.length - (round % 2) * dispatch.lookahead };
    const marks = dispatch.atSectors(chunk, origin, finder);
    expect(marks).toEqual(dispatch.atSectors(chunk, origin));
    expect(marks.length).toBeGreaterThan(40 + signatures.length / 2);
  }
});

test.each([
  [[]],
  [['-optimize', '-quality', '100']],
  [['-grayscale', '-restart', '5B']],
  [['-sample', '2x1', '-restart', '3']],
])('a JPEG by cjpeg %j is judged as the plain decoder judges it, whole or damaged', (flags) => {
  // The flat band makes the skim doubt it, so that it is decoded.
  const [width, height] = [648, 520];
  const pixels = noise(width * height * 3).map((byte, index) => {
    const y = Math.floor(index / 3 / width);
    return y < 260 ? 128 : y < 330 ? byte : 100 + (byte >> (y % 64 < 32 ? 3 : 5));
  });
  const photo = makeJpeg(flags, { width, height, pixels });
  expect(hitsIn(photo)).toMatchObject([{ length: photo.length, state: 'intact' }]);
  const { below, pick } = random(3);
  for (let round = 0; round < 12; round++) {
    const at = round < 3 ? 180 + below(400) : below(photo.length - 64);
    const patch = pick([noise(1, round), join('\xff\x00'), join('\xff\xd0'), Buffer.alloc(64)]);
    const bytes = round === 11 ? photo.subarray(0, at) : overwritten(photo, at, patch);
    expect(hitsIn(bytes)).toEqual(plainly(() => hitsIn(bytes)));
  }
});
