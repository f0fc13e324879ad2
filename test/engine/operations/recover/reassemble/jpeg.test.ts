import { jpegReassembler } from '../../../../../main/engine/operations/recover/reassemble/jpeg';
import { noise } from '../../../../support/random';
import { makePhoto } from '../../scan/photo';
import { overwritten } from '../../scan/support';
import { outcome, scatter } from './fragments';

const [photo, other] = [makePhoto(1), makePhoto(2)];
const gap = (index) => [other.subarray(4096, 12288), Buffer.alloc(4096), noise(4096)][index % 3];
const result = (file, disk, options = {}) => outcome(jpegReassembler, file, disk, options);

test.each([512, 4096, 16384])('three pieces are joined, with clusters of %d bytes', (cluster) => {
  const disk = scatter(photo, cluster, [16384 + (cluster % 16384), 32768], gap);
  expect(result(photo, disk)).toBe('exact');
  expect(result(photo, disk, { blockSize: 512, size: photo.length })).toBe('exact');
});

test.each([[['-restart', '1']], [['-restart', '3B']], [['-optimize', '-sample', '2x1']], [['-grayscale']]])(
  'pieces of cjpeg %j are joined, in any order',
  (flags) => {
    const file = makePhoto(3, flags);
    expect(result(file, scatter(file, 4096, [8192, 12288, 24576], gap, [2, 0, 3, 1]))).toBe('exact');
  },
);

test('a photo that has lost a sector is refused', () => {
  const disk = scatter(photo, 512, [16384], gap);
  for (const [index, offset] of [disk.gaps[0].offset - 512, disk.gaps[0].offset + 8192].entries()) {
    const bytes = overwritten(disk.bytes, offset, other.subarray(20_000 + index, 20_512 + index));
    expect(result(photo, { ...disk, bytes })).toBe('refused');
  }
});

test('it keeps to the available blocks, the recorded size and its share of work', () => {
  const disk = scatter(photo, 4096, [16384], gap);
  expect(result(photo, disk, { taken: [disk.gaps[0]] })).toBe('exact');
  expect(result(photo, disk, { taken: [{ offset: disk.gaps[0].offset, length: 12288 }] })).toBe('refused');
  expect(result(photo, disk, { size: photo.length + 1 })).toBe('refused');
  expect(result(photo, disk, { budget: 20_000 })).toBe('refused');
});
