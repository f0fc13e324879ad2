import fs from 'node:fs';
import { version } from '../../package.json';
import { strata } from '../support/cli';
import { native } from '../support/native';
import { scratch } from '../support/scratch';

const fresh = scratch();
const image = fresh('ntfs.img');

beforeAll(() => {
  const text = fresh('text');
  fs.writeFileSync(text, 'text');
  fs.writeFileSync(image, Buffer.alloc(2 << 20));
  native('mkntfs', ['-FQq', image]);
  native('ntfscp', [image, text, 'a.txt']);
  native('ntfscp', ['-N', 'note', image, text, 'a.txt']);
});

function run(name, ...flags) {
  const [out, manifest] = [fresh(), fresh(name)];
  const result = strata(['export', image, '-o', out, '--manifest', manifest, '--json', ...flags]);
  expect(result.status).toBe(0);
  return { ...result, names: fs.readdirSync(out).sort(), text: fs.readFileSync(manifest, 'utf8') };
}

test.each(['/', '/a.txt'])('named streams of %s are counted when left out, and written on request', (path) => {
  const plain = run('m.json', path);
  expect(plain).toMatchObject({ names: ['a.txt'], stderr: expect.stringMatching(/1 named stream.*--streams/) });
  expect(plain.json().leftOut.streams).toBe(1);
  expect(JSON.parse(plain.text).entries).toMatchObject([{ status: 'ok' }, { path: '/a.txt:note', status: 'skipped' }]);
  expect(run('m.json', path, '--streams')).toMatchObject({ names: ['a.txt', 'a.txt:note'], stderr: '' });
});

test('--all leaves out the map of bad clusters, and says so', () => {
  const { names, stderr } = run('m.json', '--all');
  expect(names).toEqual(expect.arrayContaining(['$MFT', '$Secure:$SDS', 'a.txt:note']));
  expect(names).not.toContain('$BadClus:$Bad');
  expect(stderr).toContain('$BadClus:$Bad');
});

test('a manifest called .xml is JSON with a source, and a note points to DFXML', () => {
  const { text, stderr } = run('m.xml');
  const volume = { index: 1, offset: 0, format: 'ntfs' };
  expect(JSON.parse(text).source).toMatchObject({
    image,
    size: 2 << 20,
    container: 'raw',
    volume,
    strataVersion: version,
  });
  expect(stderr).toContain('--manifest-format dfxml');
});

test('DFXML names the image, and gives a stream the inode of its file', () => {
  const { text } = run('m.xml', '--manifest-format', 'dfxml', '--streams');
  expect(text).toContain(`<image_filename>${image}</image_filename>`);
  expect(text.match(/(?<=<inode>)\d+/g)).toEqual(['64', '64']);
  expect(text).toMatch(/<mtime>.*\s+<ctime>.*\s+<atime>.*\s+<crtime>/);
});

test('CSV has its source in the last columns, and a byte order mark only for Excel', () => {
  const { text } = run('m.csv');
  expect(text).toMatch(/^path,.*,detail,version,sourceImage,/);
  expect(text).toContain(`,1,"${image}",${2 << 20},`);
  expect(run('m.csv', '--manifest-format', 'excel').text).toMatch(/^\ufeffpath,/);
});
