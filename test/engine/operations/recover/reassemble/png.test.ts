import { deflateSync } from 'node:zlib';
import { pngReassembler } from '../../../../../main/engine/operations/recover/reassemble/png';
import { noise } from '../../../../support/random';
import { join, overwritten, PNG_START, pngChunk } from '../../scan/support';
import { outcome, scatter } from './fragments';

function picture(chunkSize, seed = 0) {
  const data = deflateSync(noise(60_000, seed));
  const chunks = [];
  for (let at = 0; at < data.length; at += chunkSize) chunks.push(pngChunk('IDAT', data.subarray(at, at + chunkSize)));
  return join(PNG_START, ...chunks, pngChunk('IEND'));
}

const result = (file, disk, options) => outcome(pngReassembler, file, disk, options);

test.each([512, 4096, 16384])('three pieces of one chunk are joined, with clusters of %d bytes', (cluster) => {
  const file = picture(65536);
  expect(result(file, scatter(file, cluster, [cluster, 3 * cluster]), { blockSize: 512 })).toBe('exact');
});

test('many pieces are joined, in any order', () => {
  const file = picture(8192);
  const disk = scatter(file, 4096, [4096, 20480, 32768, 53248], undefined, [3, 0, 4, 2, 1]);
  expect(result(file, disk)).toBe('exact');
});

test('a join may split any field between two chunks', () => {
  for (let inside = 0; inside <= 12; inside++) {
    const file = picture(4096 - PNG_START.length - 8 - inside);
    expect([inside, result(file, scatter(file, 4096, [4096]))]).toEqual([inside, 'exact']);
  }
});

test('ranges that are ruled out are skipped, however many joins they make', () => {
  const file = picture(65536);
  const disk = scatter(file, 4096, [4096, 8192, 20480, 32768, 53248]);
  expect(result(file, disk, { taken: disk.gaps })).toBe('exact');
});

test('the chunks of a picture with the same structure are not taken for a lost end', () => {
  const [file, other] = [picture(4096 - PNG_START.length - 12), picture(4096 - PNG_START.length - 12, 1)];
  const bytes = join(file.subarray(0, 4096), noise(8192), other.subarray(4096));
  expect(result(file, { bytes, start: 0, cluster: 4096 })).toBe('refused');
});

test('a damaged piece, a wrong size or a spent budget gives nothing', () => {
  const file = picture(65536);
  const disk = scatter(file, 4096, [8192]);
  expect(result(file, disk, { size: file.length })).toBe('exact');
  expect(result(file, disk, { size: file.length + 1 })).toBe('refused');
  expect(result(file, disk, { budget: 100_000 })).toBe('refused');
  expect(result(file, { ...disk, bytes: overwritten(disk.bytes, 50_000, [1, 2, 3]) })).toBe('refused');
});
