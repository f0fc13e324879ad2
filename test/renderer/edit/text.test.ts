import { decode, encode } from '../../../renderer/edit/encoding';
import { LineEnds, withPlainEnds } from '../../../renderer/edit/line-ends';

const hex = (text) => Uint8Array.from(Buffer.from(text, 'hex'));

test.each([
  ['utf-8', '61c3a9', false, '61c3a9c3bc'],
  ['utf-8', 'efbbbf61c3a9', true, 'efbbbf61c3a9c3bc'],
  ['utf-16le', 'fffe6100e900', true, 'fffe6100e900fc00'],
  ['utf-16be', '006100e9', false, '006100e900fc'],
  ['windows-1252', '61e9', false, '61e9fc'],
])('%s text %s keeps its encoding and mark', (label, before, bom, after) => {
  const { text, encoding } = decode(hex(before), label);
  expect([text, encoding.bom]).toEqual(['aé', bom]);
  expect(encode(`${text}ü`, encoding)).toEqual(hex(after));
});

test.each([
  ['utf-8', '61ff62'],
  ['utf-8', '61c3'],
  ['utf-16le', '610062'],
  ['utf-16le', '610000d86200'],
])('%s bytes %s are not decoded, as saving would change them', (label, bytes) => {
  expect(decode(hex(bytes), label)).toBeUndefined();
});

test('a character that the encoding lacks is refused with its place', () => {
  expect(() => encode('one\r\ntwo 😀', { label: 'windows-1252', bom: false })).toThrow(
    expect.objectContaining({ line: 2, column: 5, message: expect.stringContaining('U+1F600') }),
  );
  expect(() => encode('a\ud800', { label: 'utf-8', bom: true })).toThrow('U+D800');
});

describe('line ends', () => {
  const MIXED = 'a\r\nb\nc\rd';

  test.each([
    ['no change', [], withPlainEnds(MIXED), MIXED],
    ['a split line', [{ first: 1, last: 1, text: '\nx' }], 'a\nx\nb\nc\nd', 'a\r\nx\r\nb\nc\rd'],
    ['a removed line', [{ first: 2, last: 3, text: '' }], 'a\nc\nd', 'a\r\nc\rd'],
    ['a line at the end', [{ first: 4, last: 4, text: '\ne' }], 'a\nb\nc\nd\ne', 'a\r\nb\nc\rd\re'],
    [
      'two changes at once',
      [
        { first: 3, last: 4, text: '' },
        { first: 1, last: 2, text: '' },
      ],
      'b\nd',
      'b\nd',
    ],
  ])('are kept through %s', (_, changes, edited, expected) => {
    const ends = new LineEnds(MIXED, 1);
    ends.follow(changes, 2);
    expect(ends.restore(edited)).toBe(expected);
  });

  test('come back with an undone line', () => {
    const ends = new LineEnds(MIXED, 1);
    ends.follow([{ first: 2, last: 3, text: '' }], 2);
    ends.follow([{ first: 2, last: 2, text: 'b\n' }], 1);
    expect(ends.restore(withPlainEnds(MIXED))).toBe(MIXED);
  });

  test('never merge into one', () => {
    expect(new LineEnds('a\rb\nc', 1).restore('a\n\nc')).toBe('a\r\rc');
  });
});
