import fs from 'node:fs';
import { expectRefusal, strata } from '../support/cli';
import { native } from '../support/native';
import { scratch } from '../support/scratch';
import { run, volumeWithPast } from './past';

const fresh = scratch();
let image;

beforeAll(() => {
  const past = volumeWithPast(fresh, { 'notes.txt': 'one\n', 'old.txt': 'moved\n', 'doomed.txt': 'bye\n' });
  image = past.image;
  past.put('/notes.txt', 'one\ntwo\n');
  run('mv', image, '/old.txt', '/new.txt');
  run('rm', image, '/doomed.txt');
});

test('history lists the points, oldest first, and their operations on request', () => {
  const points = run('history', image, '--json', '--operations').lines();
  expect(points.filter(({ snapshot }) => snapshot)).toMatchObject([{ name: 'first', current: false }]);
  expect(points.at(-1)).toMatchObject({ current: true, operations: [expect.stringContaining('doomed.txt')] });
  expect(run('history', image, '--snapshots').stdout).toMatch(/^Point +Time\n +\d+ +\S+Z +snapshot "first"\n$/);
});

test('each version of a file can be read at the point that history names', () => {
  const versions = run('history', image, 'notes.txt', '--json')
    .lines()
    .filter(({ state }) => state === 'present');
  expect(versions.map(({ at }) => run('cat', image, '/notes.txt', '--at', at).stdout)).toEqual(['one\n', 'one\ntwo\n']);
  expect(run('history', image, '/doomed.txt').stdout).toMatch(/sha256 [\da-f]{16}\nAbsent at /);
});

test('diff tells what changed since a snapshot', () => {
  expect(run('diff', image, 'first', '--json').lines()).toMatchObject([
    { change: 'modified', path: '/notes.txt', before: { size: 4 }, after: { size: 8 } },
    { change: 'renamed', from: '/old.txt', path: '/new.txt', content: 'same' },
    { change: 'removed', path: '/doomed.txt' },
  ]);
  expect(run('diff', image, 'first', '--path', '/notes.txt').stdout).toBe('modified     /notes.txt  (4 -> 8 bytes)\n');
  expect(run('diff', image, 'first', 'first').stdout).toBe('');
});

test('ls and export read the past', () => {
  expect(run('ls', image, '--at', 'first').stdout).toContain('/doomed.txt');
  const out = fresh('out');
  run('export', image, '--at', 'first', '-o', out);
  expect(fs.readFileSync(`${out}/doomed.txt`, 'utf8')).toBe('bye\n');
});

test('refuses an unknown point or path, and a format with no history', () => {
  expectRefusal(strata(['ls', image, '--at', 'nope']), /nope/);
  expectRefusal(strata(['history', image, '/never']), /no point has \/never/);
  const fat = fresh('fat.img');
  native('mkfs.fat', ['-C', fat, '1440']);
  expectRefusal(strata(['diff', fat, '1', '2']), /FAT12 keeps no earlier states/);
});
