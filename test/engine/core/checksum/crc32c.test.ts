import { crc32c, crc32cUpdate } from '../../../../main/engine/core/checksum/crc32c';
import { noise } from '../../../support/random';

function bitwise(state, bytes) {
  let crc = state;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
  }
  return crc >>> 0;
}

test('gives the published check value, whole or in parts', () => {
  expect(crc32c(Buffer.from('123456789'))).toBe(0xe3069283);
  expect(crc32c(Buffer.from('6789'), crc32c(Buffer.from('12345')))).toBe(0xe3069283);
});

test('agrees with the definition at every length and alignment', () => {
  const bytes = noise(40);
  for (let start = 0; start < 9; start++) {
    for (let end = start; end <= bytes.length; end++) {
      expect(crc32cUpdate(0xdeadbeef, bytes, start, end)).toBe(bitwise(0xdeadbeef, bytes.subarray(start, end)));
    }
  }
});
