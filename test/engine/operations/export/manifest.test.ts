import fs from 'node:fs';
import { DamageError } from '../../../../main/engine/core/errors';
import { Manifest } from '../../../../main/engine/operations/export/manifest';
import { Provenance } from '../../../../main/engine/operations/export/provenance';
import { scratch } from '../../../support/scratch';
import { dir, file, link, runExport, special } from './support';

const fresh = scratch();
const AWKWARD = ['=1+1', '+a', '-a', '@a', ' =a', "'a", '\t=a', 'a,"b";\r\n', '\\u0041', '\udcff\u202e\x9b', '😀'];

function write(path, names, options) {
  const manifest = new Manifest(path, { columns: ['name'] }, new Provenance({}, () => undefined), options);
  for (const name of names) manifest.add({ name });
  manifest.close();
  return fs.readFileSync(manifest.path, 'utf8');
}

test('JSON is exact, and holds no raw controls', () => {
  const names = Array(2000).fill(AWKWARD).flat();
  const text = write(fresh('m.json'), names);
  expect(JSON.parse(text)).toEqual({
    version: 1,
    source: expect.any(Object),
    complete: true,
    entries: names.map((name) => ({ name })),
  });
  expect(text).not.toMatch(/[\u202e\x9b\ufffd]/);
});

test('no CSV cell starts a formula, and each can be turned back', () => {
  const lines = write(fresh('m.CSV'), AWKWARD).split('\r\n').slice(1, -1);
  const cells = lines.map((line) => /^"((?:[^"]|"")*)",1,/.exec(line)[1].replaceAll('""', '"'));
  expect(cells.filter((cell) => /^\s*[=+\-@]/.test(cell))).toEqual([]);
  const decode = (_, code) => (code ? String.fromCharCode(parseInt(code, 16)) : '\\');
  expect(cells.map((cell) => cell.replace(/^'/, '').replace(/\\\\|\\u(....)/g, decode))).toEqual(AWKWARD);
});

test('a file that exists is replaced only when asked, and the image never', () => {
  const path = fresh('m.json');
  fs.writeFileSync(path, 'old');
  expect(() => write(path, [])).toThrow(/already exists/);
  expect(() => write(path, [], { existing: 'overwrite', protect: [path] })).toThrow(/the image itself/);
  expect(write(path, [], { existing: 'keep-both' })).toMatch(/version/);
  expect(fs.readFileSync(path, 'utf8')).toBe('old');
  write(path, [], { existing: 'overwrite' });
  expect(JSON.parse(fs.readFileSync(path, 'utf8')).entries).toEqual([]);
});

test('a folder whose listing breaks off is listed as partial', () => {
  function* children() {
    yield file('a');
    throw new DamageError('bad block');
  }
  const manifest = fresh('m.json');
  runExport(fresh(), [{ ...dir('d', []), children }], { manifest });
  const last = JSON.parse(fs.readFileSync(manifest, 'utf8')).entries.at(-1);
  expect(last).toEqual({ path: '/d', type: 'dir', status: 'partial', detail: 'entries may be missing: bad block' });
});

// The frozen files are version 1 as programs know it. Only the source has been added, which in CSV comes last.
test.each(['json', 'csv'])('an export’s %s manifest is version 1', (extension) => {
  const manifest = fresh(`m.${extension}`);
  const stat = { mtime: { seconds: 1e9, nanoseconds: 5 }, birthtime: { seconds: 0, nanoseconds: 0, local: true } };
  const lost = file('lost', [{ kind: 'unreadable', length: 9, reason: 'no chain' }]);
  const tree = [dir('d', [file('=a\udcff', 'abc', stat)]), link('l', 'd'), special('pipe'), lost];
  runExport(fresh(), tree, { manifest });
  const source =
    extension === 'json' ? /"source":\{.*?\},/ : /(?<=,version),sourceImage.*|(?<=,1),{9}"[^"]+","[^"]+",$/gm;
  expect(fs.readFileSync(manifest, 'utf8').replace(source, '')).toBe(
    fs.readFileSync(`${__dirname}/manifest-v1.${extension}.txt`, 'utf8'),
  );
});
