import { StrataError } from '../../../../main/engine/core/errors';
import { bufferSource } from '../../../../main/engine/core/source';
import { CHUNK } from '../../../../main/engine/io/chunks';
import { search } from '../../../../main/engine/operations/search/search';
import { noise, random } from '../../../support/random';
import { withBadStretch } from '../scan/support';

const offsets = (bytes, query, options = {}) => [...search(bufferSource(bytes), query, options)].map((m) => m.offset);
const hex = (text) => ({ text, encoding: 'hex' });

test('hex with wildcards agrees with a plain comparison', () => {
  const { below, chance } = random(1);
  const bytes = noise(1500).map((byte) => [0, 0, 0x0a, 0x5a, 0x5d, 0xff][byte % 6]);
  const digits = bytes.toString('hex');
  for (let round = 0; round < 150; round++) {
    const from = below(1490) * 2;
    const text = digits.slice(from, from + 2 + below(6) * 2).replace(/./g, (digit) => (chance(0.25) ? '?' : digit));
    if (!/[^?]/.test(text)) continue;
    const fits = (at) => [...text].every((digit, index) => digit === '?' || digit === digits[at * 2 + index]);
    const expected = [...bytes.keys()].filter((at) => at + text.length / 2 <= bytes.length && fits(at));
    expect([text, offsets(bytes, hex(text))]).toEqual([text, expected]);
  }
});

test.each([
  { text: 'needle', encoding: 'utf8' },
  { text: 'NEEDLE', encoding: 'utf8', ignoreCase: true },
  hex('?? 65 65 64 ?? 6?'),
])('%j is found once at every place across the edge of a read', (query) => {
  for (let at = CHUNK - 7; at <= CHUNK + 1; at++) {
    const bytes = Buffer.alloc(CHUNK + 7);
    bytes.write('needle', at);
    expect([...search(bufferSource(bytes), query)]).toEqual([{ offset: at, length: 6 }]);
  }
});

test('text is literal, in each encoding and either case', () => {
  const text = 'Жук (é.😀)';
  const wide = Buffer.from(text, 'utf16le');
  const bytes = Buffer.concat([Buffer.from(text), wide, Buffer.from('--'), Buffer.from(wide).swap16()]);
  const places = { utf8: 0, utf16le: Buffer.byteLength(text), utf16be: bytes.length - wide.length };
  for (const [encoding, place] of Object.entries(places)) {
    expect(offsets(bytes, { text, encoding })).toEqual([place]);
    expect(offsets(bytes, { text: 'жУК (É.😀)', encoding })).toEqual([]);
    expect(offsets(bytes, { text: 'жУК (É.😀)', encoding, ignoreCase: true })).toEqual([place]);
  }
});

test.each(['FFD8', ' ff d8\n', '0xff, 0xD8', '\\xff\\xd8', 'ff:d8', '0xffd8'])('hex may be spelt %j', (text) => {
  expect(offsets(Buffer.of(1, 0xff, 0xd8), hex(text))).toEqual([1]);
});

test('the longest pattern works with wildcards and without case', () => {
  const bytes = Buffer.from(`-${'a'.repeat(4095)}b`);
  expect(offsets(bytes, hex(`${'6?'.repeat(4095)}62`))).toEqual([1]);
  expect(offsets(bytes, { text: `${'A'.repeat(4095)}B`, encoding: 'utf8', ignoreCase: true })).toEqual([1]);
});

test.each([
  ['', /empty/],
  ['ff d', /"d" has an odd number/],
  ['ffzz', /"ffzz" is not hex/],
  ['?? ??', /only wildcards/],
  ['00'.repeat(4097), /over 4096/],
])('a bad pattern is refused before any reading (%#)', (text, message) => {
  const call = () => search(withBadStretch(Buffer.alloc(9), 0, 9), hex(text));
  expect(call).toThrow(StrataError);
  expect(call).toThrow(message);
});

test('a range has the matches that start in it', () => {
  const range = { offset: 1, length: 2 };
  expect(offsets(Buffer.from('aaaaaa'), { text: 'aa', encoding: 'utf8' }, { range })).toEqual([1, 2]);
});

test('nothing matches in or across an unreadable stretch', () => {
  const problems = [];
  const source = withBadStretch(Buffer.alloc(3 * 4096), 5000, 5001);
  const matches = [...search(source, hex('00'.repeat(4096)), { report: (problem) => problems.push(problem) })];
  expect(matches.map(({ offset }) => offset)).toEqual([0, 8192]);
  expect(problems).toMatchObject([{ where: 'bytes 4096-8191' }]);
});
