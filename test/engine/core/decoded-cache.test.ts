import { decodedUnit } from '../../../main/engine/core/decoded-cache';
import { bufferSource, readBytes } from '../../../main/engine/core/source';
import { ContentSource } from '../../../main/engine/fs/api/content';
import { noise } from '../../support/random';

const SIZE = 128 * 1024;

function compressedFile(decode) {
  const extents = () => [{ kind: 'compressed', start: 0, length: SIZE, offset: 0, storedLength: 9, decode }];
  return new ContentSource(bufferSource(Buffer.alloc(9)), { stat: () => ({ size: SIZE }), extents });
}

test('32 small reads of one unit decode it once', () => {
  const decode = jest.fn(() => noise(SIZE));
  const file = compressedFile(decode);
  const parts = Array.from({ length: 32 }, (_, index) => readBytes(file, index * 4096, 4096));
  expect(Buffer.concat(parts).equals(noise(SIZE))).toBe(true);
  expect(decode).toHaveBeenCalledTimes(1);
});

test('another state of the same place is decoded anew', () => {
  const [before, after] = [1, 2].map((fill) => compressedFile(() => Buffer.alloc(SIZE, fill)));
  expect([before, after, before].map((file) => readBytes(file, 5, 1)[0])).toEqual([1, 2, 1]);
});

test('the cache drops its oldest units past 32 MiB', () => {
  const decode = jest.fn(() => Buffer.alloc(2 ** 20));
  const owner = {};
  for (const unit of [...Array(33).keys(), 32, 1, 0]) decodedUnit(owner, unit, decode);
  expect(decode).toHaveBeenCalledTimes(34);
});
