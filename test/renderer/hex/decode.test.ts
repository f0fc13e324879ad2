import { decodeAll } from '../../../renderer/hex/decode';
import { UNREADABLE } from '../../../renderer/hex/pages';

const values = (cells, little) => Object.fromEntries(decodeAll(cells, little).map((row) => [row.label, row.value]));

test.each([
  ['16-bit', 'feff', true, '65534 (-2)'],
  ['16-bit', '0102', false, '258'],
  ['64-bit', '0100000000002000', true, '9007199254740993'],
  ['Float', 'cdcccc3d', true, '0.1'],
  ['Float', 'ffffffff', true, 'NaN'],
  ['Double', '8000000000000000', false, '-0'],
  ['Unix 32', 'ffffffff', true, '1969-12-31 23:59:59 UTC'],
  ['Unix 64', 'ffffffffffffff7f', true, '—'],
  ['DOS time', '20205b51', true, '2020-10-27 04:01:00'],
  ['DOS time', '00005e50', true, '—'],
  ['FILETIME', '019db1ded53e8000', false, '1970-01-01 00:00:00 UTC'],
  ['GUID', '28732ac11ff8d211ba4b00a0c93ec93b', true, 'c12a7328-f81f-11d2-ba4b-00a0c93ec93b'],
  ['UTF-8', 'c3a9740041', true, 'ét'],
  ['UTF-16', '00e90074', false, 'ét'],
])('%s of %s', (label, hex, little, value) => expect(values([...Buffer.from(hex, 'hex')], little)[label]).toBe(value));

test('no value is made from bytes that were not read', () => {
  expect(values([1, 0, UNREADABLE, 0], true)).toMatchObject({ '16-bit': '1', '32-bit': '—', Float: '—' });
});
