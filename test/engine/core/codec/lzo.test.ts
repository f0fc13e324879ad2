import { decodeLzo } from '../../../../main/engine/core/codec/lzo';
import { native } from '../../../support/native';
import { describeDecoder } from './lz-support';

/** The only block of lzop's frame: its length stands at 42, and a 4-byte end mark follows it. */
function compress(input, level) {
  const frame = native('lzop', [level], { input, encoding: 'buffer' });
  return frame.subarray(-4 - frame.readUInt32BE(42), -4);
}

const END = [17, 0, 0];

describeDecoder(decodeLzo, compress, ['-1', '-9']);

test('decodes an empty stream', () => {
  expect(decodeLzo(Buffer.of(...END), 0)).toHaveLength(0);
});

test('a match reaches back to the first byte and no further', () => {
  const stream = (distance) => Buffer.of(19, 97, 98, 0x60 | ((distance - 1) << 2), 0, ...END);
  expect(decodeLzo(stream(2), 6).toString()).toBe('ababab');
  expect(() => decodeLzo(stream(3), 6)).toThrow('bad offset');
});

describe('LZO-RLE', () => {
  // "a", the longest run of zeros, "bc", and the shortest run.
  const body = [18, 97, 0x1f, 0xfe, 0xff, 0xff, 98, 99, 0x18, 0xfc, 0xff, 0, ...END];
  const expected = Buffer.from(`a${'\0'.repeat(2051)}bc\0\0\0\0`);

  test('decodes runs of zeros', () => {
    expect(decodeLzo(Buffer.of(17, 1, ...body), expected.length).equals(expected)).toBe(true);
  });

  test('decodes a page as the zram of Linux 6.1 stored it', () => {
    const stored = Buffer.from(
      '11010c4c5a4f2d524c4572756e20330000007d003418fcff0061013519fcff00660131311ffcff0081023218fcff01660234301cfcff04' +
        '760533302008b80018fcff206a26323520000ecc041ffcffff19fdff127a20000000005f00000e7a7a7a7a7a7a7a7a7a7a7a7a7a7a7a7a' +
        '7a110000',
      'hex',
    );
    const runs = [3, 4, 5, 11, 12, 40, 300, 2500].map((count) => `run ${count}${'\0'.repeat(count)}`);
    expect(decodeLzo(stored, 4096).toString()).toBe(`LZO-RLE${runs.join('')}`.padEnd(4096, 'z'));
  });

  test('has no runs without its version, and no later version', () => {
    expect(() => decodeLzo(Buffer.of(...body), expected.length)).toThrow('bad offset');
    expect(() => decodeLzo(Buffer.of(17, 2, ...body), expected.length)).toThrow('unknown version 2');
  });
});
