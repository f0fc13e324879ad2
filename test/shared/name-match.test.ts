import { nameFilter, naturalKey } from '../../shared/name-match';

test('names sort by the value of their numbers, blind to case and accents', () => {
  const ordered = [
    '0',
    '9',
    '10',
    '99999999999999999998',
    '99999999999999999999',
    'a',
    'Éa',
    'eb',
    'f2',
    'F003',
    'f10',
    'z',
  ];
  expect([...ordered].reverse().sort((a, b) => (naturalKey(a) < naturalKey(b) ? -1 : 1))).toEqual(ordered);
});

test.each([
  ['', 'anything', true],
  ['HOT', 'photo.jpg', true],
  ['café', 'CAFE\u0301.txt', true],
  ['strasse', 'Straße', true],
  ['a.c', 'abc', false],
  ['(1', 'copy (1)', true],
  ['*.jpg', 'a.b.JPG', true],
  ['*.jpg', 'a.jpg.txt', false],
  ['?.txt', '😀.txt', true],
  ['?.txt', 'ab.txt', false],
  ['a*b*', 'a\nb', true],
  [`${'*a'.repeat(40)}b`, 'a'.repeat(255), false],
])('the filter %j on %j gives %s', (filter, name, expected) => {
  expect(nameFilter(filter)(name)).toBe(expected);
});
