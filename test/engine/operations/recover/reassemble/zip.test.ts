import { zipReassembler } from '../../../../../main/engine/operations/recover/reassemble/zip';
import { noise } from '../../../../support/random';
import { scratch } from '../../../../support/scratch';
import { join, makeZip } from '../../scan/support';
import { outcome, scatter } from './fragments';

const fresh = scratch();

function archive({ count = 3, size = 16_000, seed = 0, flags = [], piped = false } = {}) {
  const files = Array.from({ length: count }, (_, n) => [`part-${n}.txt`, noise(size, `${seed} ${n}`).toString('hex')]);
  return makeZip(fresh(), Object.fromEntries(files), flags, { piped });
}

const result = (file, disk, options) => outcome(zipReassembler, file, disk, options);

test.each([
  ['deflated', {}],
  ['stored', { flags: ['-0'] }],
  ['streamed', { piped: true }],
])('a %s archive is joined from four pieces, three of them in one member', (_, options) => {
  const file = archive(options);
  expect(result(file, scatter(file, 4096, [4096, 12288, 40960]), { blockSize: 512 })).toBe('exact');
});

test('a join may lie in any sector of an archive of small members, its directory included', () => {
  const file = archive({ count: 24, size: 150 });
  for (let cut = 512; cut < file.length; cut += 512) {
    expect([cut, result(file, scatter(file, 512, [cut]))]).toEqual([cut, 'exact']);
  }
});

test('the end of another archive with the same names and offsets is not taken for a lost end', () => {
  const [file, other] = [0, 1].map((seed) => archive({ seed, flags: ['-0'] }));
  const bytes = join(file.subarray(0, 40960), noise(8192), other.subarray(40960));
  expect(result(file, { bytes, start: 0, cluster: 4096 })).toBe('refused');
});

test('an encrypted archive is refused, since nothing confirms its joins', () => {
  const file = archive({ flags: ['-P', 'secret'] });
  expect(result(file, scatter(file, 4096, [8192]))).toBe('refused');
});
