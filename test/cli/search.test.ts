import { writeFileSync } from 'node:fs';
import { expectRefusal, strata } from '../support/cli';
import { scratch } from '../support/scratch';

const image = scratch()('disk.img');
const bytes = Buffer.alloc(8192);
bytes.write('Secret', 100);
bytes.write('secret', 5000);
bytes.write('Secret', 7000, 'utf16le');
writeFileSync(image, bytes);

test.each([
  [['Secret'], '100\n'],
  [['secret', '-i'], '100\n5000\n'],
  [['ecret', '--max-count', 1], '101\n'],
  [['Secret', '--encoding', 'utf16le', '--json'], '{"offset":7000,"length":12}\n'],
  [['?3 65 ?? 72', '--hex', '--start', '1K'], '5000\n'],
  [['absent'], ''],
])('search %j', (words, stdout) => {
  expect(strata(['search', image, ...words])).toMatchObject({ status: 0, stdout, stderr: '' });
});

test('refuses a bad pattern', () => {
  expectRefusal(strata(['search', image, '--hex', 'xyz']), /"xyz" is not hex/);
});
