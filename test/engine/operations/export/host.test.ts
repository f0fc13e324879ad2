import fs from 'node:fs';
import { linkTypeOf } from '../../../../main/engine/operations/export/link-type';
import { scratch } from '../../../support/scratch';
import { dir, file, link, runExport, snapshot, systemError } from './support';

const fresh = scratch();
afterEach(() => jest.restoreAllMocks());

test('a time keeps its microsecond, and is exact where a double can hold it', () => {
  const out = fresh();
  const fractions = [500_000_000, 250_000_000, ...Array.from({ length: 200 }, (_, index) => (index * 4999 + 1) * 1000)];
  runExport(
    out,
    fractions.map((nanoseconds) => file(`${nanoseconds}`, 'x', { mtime: { seconds: 1.7e9, nanoseconds } })),
  );
  const errors = fractions.map(
    (each) => Number(fs.statSync(`${out}/${each}`, { bigint: true }).mtimeNs % 10n ** 9n) - each,
  );
  expect(errors.slice(0, 2)).toEqual([0, 0]);
  expect(errors.filter((error) => error < 0 || error > 238)).toEqual([]);
});

test('the type of a symlink comes from the image', () => {
  const root = dir('', [dir('d', [dir('e', []), file('f')]), link('to-d', 'd'), link('loop', 'loop')]);
  const typesOf = (targets) => targets.map((target) => linkTypeOf(root, '/d/l', target));
  expect(typesOf(['e', '..', '/d', '../to-d/e'])).toEqual(Array(4).fill('dir'));
  expect(typesOf(['f', '/loop', '/tmp', 'none'])).toEqual(Array(4).fill('file'));
});

test('a symlink gets its type, and is a reported text file where links are not allowed', () => {
  const symlink = jest.spyOn(fs, 'symlinkSync').mockImplementation(() => {
    throw systemError('EPERM', -1);
  });
  const [out, manifest] = [fresh(), fresh('m.json')];
  const { problems } = runExport(out, [link('l', 'elsewhere')], { manifest });
  expect(symlink.mock.calls.map(([, , type]) => type)).toEqual(['file']);
  expect(snapshot(out)).toEqual({ l: 'elsewhere' });
  expect(problems).toMatchObject([{ where: '/l', what: expect.stringContaining('text file') }]);
  expect(JSON.parse(fs.readFileSync(manifest, 'utf8')).entries).toMatchObject([{ status: 'partial' }]);
});
