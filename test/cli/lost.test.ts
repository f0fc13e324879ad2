import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expectRefusal, strata } from '../support/cli';
import { native } from '../support/native';
import { scratch } from '../support/scratch';

const fresh = scratch();
const MIB = 1024 * 1024;
/** Further in than opening an image searches by itself. */
const FAR = 40 * MIB + 512;
const sha = (bytes) => createHash('sha256').update(bytes).digest('hex');
const content = (seed, length) => createHash('shake256', { outputLength: length }).update(seed).digest();
const FILES = { 'one.dat': content('one', 30000), 'two.dat': content('two', 9000), 'three.dat': content('3', 700) };
const TRUTH = Object.entries(FILES).map(([name, bytes]) => [`/${name}`, sha(bytes)]);

function folderOf(files) {
  const folder = fresh();
  mkdirSync(folder);
  for (const [name, bytes] of Object.entries(files)) writeFileSync(path.join(folder, name), bytes);
  return folder;
}

function made(size, make) {
  const image = fresh('volume.img');
  if (size) writeFileSync(image, '');
  if (size) truncateSync(image, size);
  make(image);
  return readFileSync(image);
}

const tree = folderOf(FILES);
const hostFiles = Object.keys(FILES).map((name) => path.join(tree, name));
const ext = (...flags) => made(20 * MIB, (image) => native('mke2fs', ['-qF', '-b1024', '-d', tree, ...flags, image]));
const own = (format, ...flags) =>
  made(0, (image) => expect(strata(['mkfs', format, image, '--from', tree, ...flags]).status).toBe(0));
const VOLUMES = {
  ext: () => ext('-text4'),
  fat: () =>
    made(34 * MIB, (image) => {
      native('mkfs.fat', ['-F32', '-s1', image]);
      native('mcopy', ['-i', image, ...hostFiles, '::']);
    }),
  ntfs: () =>
    made(4 * MIB, (image) => {
      native('mkntfs', ['-FQq', image]);
      for (const file of hostFiles) native('ntfscp', [image, file, path.basename(file)]);
    }),
  lfs: () => own('lfs', '--size', '100M'),
  mt: () => own('mt'),
  fcfs: () => own('fcfs', '--size', '8M'),
};

function diskOf(...parts) {
  const image = fresh('disk.img');
  writeFileSync(image, Buffer.concat(parts.map((part) => (typeof part === 'number' ? Buffer.alloc(part) : part))));
  return image;
}

function recovered(image, ...flags) {
  const folder = fresh();
  strata(['recover', image, '-o', folder, ...flags]);
  return JSON.parse(readFileSync(path.join(folder, 'manifest.json'), 'utf8')).entries;
}

function expectAllBack(entries, volumeOffset, truth = TRUTH) {
  const whole = entries.filter((entry) => entry.volumeOffset === volumeOffset && entry.method === 'lost volume');
  expect(whole.map((entry) => [entry.path, entry.sha256]).sort()).toEqual([...truth].sort());
  expect(whole.map(({ state }) => state)).toEqual(TRUTH.map(() => 'intact'));
}

function listed(image, ...flags) {
  const lines = strata(['ls', image, '--hash', '--json', ...flags]).lines();
  return lines.filter(({ type }) => type === 'file').map((entry) => [entry.path, entry.sha256]);
}

test('with no table, every volume is found, listed and recovered, and the image is unchanged', () => {
  const volumes = ['ext', 'fat', 'ntfs'].map((format) => VOLUMES[format]());
  const image = diskOf(FAR, volumes[0], 5 * MIB, volumes[1], volumes[2], MIB);
  const offsets = [FAR, FAR + 25 * MIB, FAR + 59 * MIB];
  const before = sha(readFileSync(image));
  expect(strata(['info', image, '--json']).json().volumes).toEqual([]);
  expect(strata(['info', image, '--lost', '--json']).json().volumes).toMatchObject(
    ['ext', 'fat', 'ntfs'].map((format, index) => ({ format, offset: offsets[index], lost: true })),
  );
  expect(listed(image, '--lost', '--volume', 3).sort()).toEqual([...TRUTH].sort());
  const entries = recovered(image);
  for (const offset of offsets) expectAllBack(entries, offset);
  expect(sha(readFileSync(image))).toBe(before);
});

test.each([
  ['ext', 2048],
  ['fat', 512],
  ['ntfs', 512],
])('%s comes back from its backup when the table and its first %d bytes are gone', (format, length) => {
  expectAllBack(recovered(diskOf(FAR, VOLUMES[format]().fill(0, 0, length), MIB)), FAR);
});

test('ext opens from its backups by itself, says so, and is not repaired', () => {
  const image = diskOf(ext('-text4').fill(0, 0, 3072));
  expect(listed(image).sort()).toEqual([...TRUTH].sort());
  const result = strata(['ls', image]);
  expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining('backup superblock of group 1') });
  expect(result.stderr).not.toMatch(/checksum/);
  expectRefusal(strata(['check', image, '--repair']), /cannot be edited/);
});

test('an ext backup in an unusual place is found by the search', () => {
  const image = diskOf(ext('-text2', '-g', 2048).fill(0, 0, 2048));
  expectRefusal(strata(['ls', image]), /--lost/);
  expect(listed(image, '--lost').sort()).toEqual([...TRUTH].sort());
});

test('an image that a lost volume holds as a file is no volume of its own', () => {
  const inner = made(MIB, (image) => native('mkfs.fat', [image]));
  const folder = folderOf({ 'inner.img': inner });
  const outer = made(20 * MIB, (image) => native('mke2fs', ['-qF', '-b1024', '-d', folder, image]));
  for (const volume of [outer, Buffer.from(outer).fill(0, 0, 2048)]) {
    expect(strata(['info', diskOf(FAR, volume), '--lost', '--json']).json().volumes).toMatchObject([{ format: 'ext' }]);
  }
});

test('files of a lost volume that a listed one now covers are not called intact', () => {
  const old = ext('-text2');
  const at = Math.floor(old.indexOf(FILES['one.dat'].subarray(0, 512)) / 512) * 512 + 4096;
  made(MIB, (image) => native('mkfs.fat', [image])).copy(old, at);
  const image = diskOf(MIB, old);
  native('sfdisk', ['-q', image], { input: `${(MIB + at) / 512},2048,1\n` });
  expect(recovered(image).find((entry) => entry.path === '/one.dat')).toMatchObject({ state: 'partial' });
});

test('--include-live gives live files their names, and --free-only leaves them out', () => {
  const image = diskOf(ext('-text4'));
  expect(recovered(image).filter(({ path }) => path)).toEqual([]);
  const live = recovered(image, '--include-live').filter(({ method }) => method === 'live');
  expect(live.map((entry) => [entry.path, entry.sha256]).sort()).toEqual([...TRUTH].sort());
  expect(recovered(image, '--include-live', '--free-only').filter(({ path }) => path)).toEqual([]);
});

describe.each(['lfs', 'mt', 'fcfs'])('%s without superblocks', (format) => {
  // FCFS numbers its objects in the order of their names.
  const truth = [...TRUTH].sort().map(([path, hash], index) => [format === 'fcfs' ? `/${index + 1}` : path, hash]);

  function wiped() {
    const bytes = VOLUMES[format]();
    const hits = strata(['scan', diskOf(bytes), '--json']).lines();
    const firsts = hits.filter(({ type }) => /superblock|zero/.test(type));
    expect(firsts.length).toBeGreaterThan(0);
    for (const { offset, length } of firsts) bytes.fill(0, offset, offset + length);
    return bytes;
  }

  test('is rebuilt by recover, wherever it lies', () => {
    const bytes = wiped();
    expectAllBack(recovered(diskOf(bytes)), 0, truth);
    expectAllBack(recovered(diskOf(FAR, bytes, MIB)), FAR, truth);
  });

  test('is mended by check --repair, through the journal', () => {
    const image = diskOf(wiped());
    const result = strata(['check', image, '--repair', '--json']);
    expect(result.json()).toMatchObject({ format, clean: false, remaining: [] });
    expect(strata(['check', image])).toMatchObject({ status: 0, stderr: '' });
    expect(listed(image).sort()).toEqual(truth);
    expect(strata(['undo', image, '--list']).stdout).toMatch(/(Rebuild the start of|Repair) volume 1/);
  });
});
