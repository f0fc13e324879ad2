import { readdirSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { seriesOf } from '../../../../main/engine/layers/containers/split-names';
import { madeFolder, withDisk } from '../../../support/containers';
import { native } from '../../../support/native';
import { noise, sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';

const fresh = scratch();
const BYTES = noise(70_001);

function cut(prefix, ...flags) {
  const folder = madeFolder(fresh());
  native('split', [...flags, '-', `${folder}/${prefix}`], { input: BYTES });
  return readdirSync(folder).map((name) => `${folder}/${name}`);
}

test.each([
  ['disk.', '-b9000 -d -a3'],
  ['disk.', '-b9000 --numeric-suffixes=1 -a3'],
  ['disk.img.', '-b9000'],
  ['disk.img', '-b9000 -a3'],
  ['x', '-b9000'],
  ['disk.part', '-b700 -d'],
  ['disk-', '-b105'],
])('joins %s from split %s, opened by any part', (prefix, flags) => {
  const parts = cut(prefix, ...flags.split(' '));
  for (const part of [parts[0], parts[3], parts.at(-1)]) {
    withDisk(part, ({ disk, digest, problems }) => {
      expect([disk.container, digest(), disk.hostFiles.length]).toEqual(['split', sha256(BYTES), parts.length]);
      expect(digest(8999, 18_002)).toBe(sha256(BYTES.subarray(8999, 18_002)));
      expect(problems).toEqual([]);
    });
  }
});

test('a missing part is named, and the others stay in their places', () => {
  const parts = cut('disk.', '-b9000', '-d', '-a3');
  rmSync(parts[2]);
  withDisk(parts[0], ({ digest, problems }) => {
    expect(problems[0]).toMatchObject({ severity: 'damage', what: expect.stringContaining('"disk.002" is missing') });
    expect(() => digest(17_999, 18_001)).toThrow('"disk.002" is missing');
    expect(digest(27_000)).toBe(sha256(BYTES.subarray(27_000)));
  });
});

test('a missing first part is refused by name', () => {
  const parts = cut('disk.', '-b9000');
  rmSync(parts[0]);
  expect(() => withDisk(parts[1], () => undefined)).toThrow(/"disk.aa" is missing.*--raw/);
});

test('a part of another size is pointed out', () => {
  const parts = cut('disk.', '-b9000');
  truncateSync(parts[1], 100);
  withDisk(parts[0], ({ problems }) =>
    expect(problems[0]).toMatchObject({ severity: 'damage', what: expect.stringMatching(/"disk.ab" differ in size/) }),
  );
});

test('a lone first part is raw', () => {
  const path = `${madeFolder(fresh())}/x.001`;
  writeFileSync(path, BYTES);
  withDisk(path, ({ disk }) => expect(disk.container).toBe('raw'));
});

test.each([
  ['backup.2024', 'backup.2023'],
  ['disk01', 'disk02'],
  ['disk.E01', 'disk.E02'],
  ['disk.gz', 'disk.aa disk.ab'],
  ['disk.img', 'disk.img.001 disk.img.002'],
])('%s beside %s is no part', (name, others) => {
  expect(seriesOf(name, (each) => others.split(' ').includes(each))).toBeUndefined();
});

test('.999 is followed by .1000', () => {
  const names = Array.from({ length: 1001 }, (_, index) => `d.${String(index + 1).padStart(3, '0')}`);
  for (const name of ['d.001', 'd.500', 'd.1001'])
    expect(seriesOf(name, (each) => names.includes(each))).toEqual(names);
});
