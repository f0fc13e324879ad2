/* The snapshots that LVM and qcow2 keep, as points in the history of a volume. */

import fs from 'node:fs';
import path from 'node:path';
import { expectRefusal, strata } from '../support/cli';
import { encryptInPlace, luksVolume, PASSPHRASE } from '../support/luks';
import { lvmDisks } from '../support/lvm';
import { native } from '../support/native';
import { scratch } from '../support/scratch';

const fresh = scratch();
const MIB = 2 ** 20;

function saved(bytes, name = 'disk.img') {
  const file = fresh(name);
  fs.writeFileSync(file, bytes);
  return file;
}

function extWith(files, size = MIB) {
  const [folder, image] = [fresh(), saved(Buffer.alloc(size))];
  fs.mkdirSync(folder);
  for (const [name, content] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), content);
  native('mke2fs', ['-q', '-t', 'ext2', '-d', folder, image]);
  return fs.readFileSync(image);
}

/** An image with a snapshot of each named state, and then `live`. */
function qcow2With(states, live) {
  const image = fresh('disk.qcow2');
  native('qemu-img', ['create', '-q', '-f', 'qcow2', image, Object.values(states)[0].length]);
  for (const [name, bytes] of [...Object.entries(states), [undefined, live]]) {
    native('qemu-img', ['resize', '-q', image, bytes.length]);
    native('qemu-img', ['convert', '-n', '-f', 'raw', '-O', 'qcow2', saved(bytes), image]);
    if (name) native('qemu-img', ['snapshot', '-c', name, image]);
  }
  return image;
}

function partitioned(parts) {
  const table = Buffer.alloc(MIB);
  let start = MIB;
  for (const [index, { length }] of parts.entries()) {
    table[446 + index * 16 + 4] = 0x83;
    table.writeUInt32LE(start / 512, 446 + index * 16 + 8);
    table.writeUInt32LE(length / 512, 446 + index * 16 + 12);
    start += length;
  }
  table.writeUInt16LE(0xaa55, 510);
  return Buffer.concat([table, ...parts]);
}

const namesOf = (args) =>
  strata(['history', '--json', ...args])
    .lines()
    .map(({ name }) => name);
const noteAt = (image, point, ...flags) => strata(['cat', image, '/note.txt', '--at', point, ...flags]);

test.each([
  ['snapshots', 'tuesday', 'two\n'],
  ['thin', 'copy', 'copied\n'],
])('the LVM group "%s" has a history', (group, second, text) => {
  const image = saved(lvmDisks(group)[0]);
  expect(namesOf([image])).toEqual(['monday', second, null]);
  expect(noteAt(image, second)).toMatchObject({ status: 0, stdout: text, stderr: '' });
  const versions = strata(['history', image, '/note.txt', '--json']).lines();
  expect(new Set(versions.map(({ sha256 }) => sha256)).size).toBe(3);
  expect(strata(['diff', image, 'monday', '--json']).lines()).toMatchObject([
    { change: 'modified', path: '/note.txt' },
  ]);
  const out = fresh();
  expect(strata(['export', image, '-o', out, '--at', 'monday']).status).toBe(0);
  expect(fs.readFileSync(path.join(out, 'note.txt'), 'utf8')).toBe('one\n');
  expectRefusal(noteAt(image, 'sunday'), /no snapshot "sunday"/);
});

test('a qcow2 snapshot keeps the size that the disk had', () => {
  const image = qcow2With({ 'first one': extWith({ 'note.txt': 'old' }) }, extWith({ 'note.txt': 'new' }, 2 * MIB));
  expect(namesOf([image])).toEqual(['first one', null]);
  expect(noteAt(image, 'first one')).toMatchObject({ status: 0, stdout: 'old', stderr: '' });
  expect(noteAt(image, 'live').stdout).toBe('new');
});

test('a damaged table of qcow2 snapshots is reported, and the disk is still read', () => {
  const bytes = fs.readFileSync(qcow2With({ old: extWith({}) }, extWith({ 'note.txt': 'new' })));
  bytes.writeUInt32BE(2 ** 31, 60);
  const result = strata(['cat', saved(bytes), '/note.txt']);
  expect(result).toMatchObject({ status: 1, stdout: 'new', stderr: expect.stringMatching(/claims .* snapshots/) });
});

test('the snapshots of a disk that has been wiped are still listed and read', () => {
  const disk = partitioned([extWith({ 'note.txt': 'old' })]);
  const image = qcow2With({ before: disk }, Buffer.alloc(disk.length));
  expect(namesOf([image])).toEqual(['before']);
  expect(noteAt(image, 'before')).toMatchObject({ status: 0, stdout: 'old' });
});

test('LVM inside a qcow2 snapshot is discovered as it was', () => {
  const [disk] = lvmDisks('snapshots');
  const changed = Buffer.from(disk.toString('latin1').replace('three\n', 'four!\n'), 'latin1');
  const image = qcow2With({ host: disk }, changed);
  expect(namesOf([image])).toEqual(['host', 'monday', 'tuesday', null]);
  expect(['host', 'monday', 'live'].map((point) => noteAt(image, point).stdout)).toEqual([
    'three\n',
    'one\n',
    'four!\n',
  ]);
});

test('each of two LUKS volumes inside a qcow2 snapshot has its own past', () => {
  const encrypted = (text) => {
    const file = fresh();
    luksVolume(file, saved(extWith({ 'note.txt': text })));
    return fs.readFileSync(file);
  };
  const disk = partitioned([encrypted('first'), encrypted('second')]);
  const image = qcow2With({ before: disk }, disk);
  const flags = ['--passphrase-file', saved(PASSPHRASE, 'secret')];
  const texts = [3, 4]
    .map((volume) => noteAt(image, 'before', '--volume', volume, ...flags))
    .map(({ stdout, stderr }) => stdout + stderr);
  expect(texts).toEqual(['first', 'second']);
});

test('--inside reads an image as a snapshot has it, and through layers', () => {
  const holding = (text) => extWith({ 'inner.img': extWith({ 'note.txt': text }, MIB / 4) });
  const read = (image, inside, ...flags) => strata(['cat', image, '/note.txt', '--inside', inside, ...flags]);
  const image = qcow2With({ before: holding('old') }, holding('new'));
  expect(['@before:/inner.img', '/inner.img'].map((inside) => read(image, inside).stdout)).toEqual(['old', 'new']);
  const encrypted = luksVolume(fresh(), saved(holding('secret')));
  const unlocked = strata(['cat', encrypted, '/note.txt', '--inside', '/inner.img', '--passphrase-file', '-'], {
    input: PASSPHRASE,
  });
  expect(unlocked).toMatchObject({ status: 0, stdout: 'secret', stderr: '' });
  expectRefusal(read(encrypted, '/inner.img'), /is locked/);
});

test('a LUKS volume with a detached header opens inside a snapshot', () => {
  const data = saved(extWith({ 'note.txt': 'old' }));
  const flags = ['--header', encryptInPlace(data), '--passphrase-file', saved(PASSPHRASE, 'secret')];
  const disk = fs.readFileSync(data);
  const image = qcow2With({ empty: Buffer.alloc(disk.length), before: disk }, disk);
  expect(noteAt(image, 'before', ...flags)).toMatchObject({ status: 0, stdout: 'old', stderr: '' });
  expectRefusal(noteAt(image, 'empty', ...flags), /is not in the snapshot "empty"/);
});
