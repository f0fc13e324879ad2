import { decodeLz4 } from '../../../../main/engine/core/codec/lz4';
import { native } from '../../../support/native';
import { describeDecoder } from './lz-support';

/** The legacy frame is a magic number, a length and one block. */
const compress = (input, level) => native('lz4', ['-l', level], { input, encoding: 'buffer' }).subarray(8);

describeDecoder(decodeLz4, compress, ['-1', '-9']);

test('decodes an empty block', () => {
  expect(decodeLz4(Buffer.of(0), 0)).toHaveLength(0);
});

test('a match reaches back to the first byte and no further', () => {
  const block = (distance) => Buffer.of(0x20, 97, 98, distance, 0, 0x10, 99);
  expect(decodeLz4(block(2), 7).toString()).toBe('abababc');
  expect(() => decodeLz4(block(3), 7)).toThrow('bad offset');
  expect(() => decodeLz4(block(0), 7)).toThrow('bad offset');
});
