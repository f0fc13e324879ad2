import { decompressLznt1 } from '../../../../main/engine/core/codec/lznt1';

const unpack = (hex, size) => decompressLznt1(Buffer.from(hex.replaceAll(' ', ''), 'hex'), size);

test('a match may overlap its own output, and a short chunk is padded to 4 KiB', () => {
  const output = unpack('04b0 04 6162 0310  0130 7879', 4098);
  expect(output.toString('latin1', 0, 4098)).toBe('abababab'.padEnd(4096, '\0') + 'xy');
});

test.each([
  ['03b0 02 61 0010', 'before its chunk'],
  ['03b0 02 61 ff0f', 'overflows'],
  ['02b0 02 61 00', 'inside a token'],
  ['09b0 00 61', 'cut short'],
  ['0180 00 61', 'bad chunk header'],
  ['0000', 'no chunk'],
])('%s is refused: %s', (hex, reason) => expect(() => unpack(hex, 4096)).toThrow(reason));

test('a wiped chunk header with clusters after it is damage, and no run of zeros', () => {
  const chunk = Buffer.concat([Buffer.of(0xff, 0x3f), Buffer.alloc(4096, 'a')]);
  expect(decompressLznt1(Buffer.concat([chunk], 2 * 4096), 16384, 4096)).toHaveLength(16384);
  expect(() => decompressLznt1(Buffer.concat([chunk], 3 * 4096), 16384, 4096)).toThrow('ends before its clusters');
});
