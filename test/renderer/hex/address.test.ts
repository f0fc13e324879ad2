import { BYTE, parseAddress, unitAt } from '../../../renderer/hex/address';

const SIZE = 8 * 2 ** 40;
const CLUSTER = { name: 'cluster', size: 4096, offset: 65536, first: 2 };

test.each([
  ['1024', 1024],
  [' 1,048,576 ', 1048576],
  ['0X400', 1024],
  ['400h', 1024],
  ['1fe', 510],
  ['１２', 12],
  ['1.5 MiB', 1572864],
  ['7T', 7 * 2 ** 40],
  ['0x7ff_ffff_ffff', SIZE - 1],
  ['+0x10', 116],
  ['−100', 0],
  ['End', SIZE - 1],
])('%s is byte %i', (text, offset) => expect(parseAddress(text, BYTE, 100, SIZE)).toEqual({ offset }));

test.each([
  ['', /Type a number/],
  ['0x', /Type a number/],
  ['1.5', /Type a number/],
  ['-101', /before the start/],
  ['8T', /past the end.*0x7ffffffffff/],
  ['9'.repeat(400), /past the end/],
])('"%s" is refused', (text, error) => expect(parseAddress(text, BYTE, 100, SIZE).error).toMatch(error));

test('clusters count from their first', () => {
  expect(parseAddress('3', CLUSTER, 0, SIZE)).toEqual({ offset: 69632 });
  expect(parseAddress('+1', CLUSTER, 5, SIZE)).toEqual({ offset: 4101 });
  expect(parseAddress('1', CLUSTER, 0, SIZE)).toEqual({ error: 'The first cluster is 2.' });
  expect([65535, 65536, 69632].map((offset) => unitAt(CLUSTER, offset))).toEqual([undefined, 2, 3]);
});
