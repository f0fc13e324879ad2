import { readdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expectRefusal, strata } from '../../../support/cli';
import { alter, madeFolder, withDisk } from '../../../support/containers';
import { native } from '../../../support/native';
import { noise, sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';

const fresh = scratch();
const BYTES = noise(64 * 1024);
const opening = (path) => () => withDisk(path, ({ digest }) => digest());

function sparse(times = 1, bytes = BYTES) {
  const path = `${madeFolder(fresh())}/disk.simg`;
  writeFileSync(path, bytes);
  for (let round = 0; round < times; round++) {
    native('truncate', ['-s', '%4096', path]);
    native('img2simg', [path, `${path}.new`]);
    renameSync(`${path}.new`, path);
  }
  return path;
}

function fat() {
  const path = fresh();
  native('mkfs.fat', ['-C', path, 512]);
  return path;
}

test('containers nest, to a bounded depth', () => {
  const path = sparse(2);
  native('split', ['-b20000', path, `${path}.`]);
  withDisk(`${path}.ab`, ({ disk, digest }) =>
    expect([disk.container, digest()]).toEqual(['split+android-sparse+android-sparse', sha256(BYTES)]),
  );
  expect(opening(sparse(5))).toThrow(/nest more than 4 deep; --raw/);
});

test('a nested file finds its parts in its own folder', () => {
  const [path, outer] = [sparse(), fat()];
  native('split', ['-b40000', path, `${path}.`]);
  native('mmd', ['-i', outer, '::in']);
  native('mcopy', ['-i', outer, `${path}.aa`, `${path}.ab`, '::in']);
  const origin = { kind: 'inside', parent: { kind: 'file', path: outer }, path: '/in/disk.simg.aa' };
  withDisk(origin, ({ disk, digest }) =>
    expect([disk.container, digest()]).toEqual(['split+android-sparse', sha256(BYTES)]),
  );
  withDisk(origin, ({ disk }) => expect([disk.container, disk.size]).toEqual(['raw', 40000]), { raw: true });
});

describe('a stored path', () => {
  function child(stored) {
    const top = madeFolder(fresh());
    const folder = dirname(madeFolder(`${top}/own/sub`));
    writeFileSync(`${top}/base.raw`, noise(BYTES.length, 1));
    writeFileSync(`${folder}/sub/inner.raw`, BYTES);
    symlinkSync('../base.raw', `${folder}/link.raw`);
    symlinkSync('..', `${folder}/up`);
    const flags = ['-u', '-F', 'raw', '-b', stored.replace('TOP', top)];
    native('qemu-img', ['create', '-f', 'qcow2', ...flags, `${folder}/child`, BYTES.length]);
    return `${folder}/child`;
  }

  test.each(['sub/inner.raw', '.\\sub\\inner.raw'])('%s is followed', (stored) => {
    expect(opening(child(stored))()).toBe(sha256(BYTES));
  });

  test.each(['../base.raw', '..\\base.raw', 'TOP/base.raw', 'link.raw', 'up/base.raw'])('%s is not', (stored) => {
    expect(opening(child(stored))).toThrow(/\.raw" is missing/);
  });

  test('that leads away is tried by its last name', () => {
    const path = child('C:\\disks\\base.raw');
    writeFileSync(`${dirname(path)}/base.raw`, BYTES);
    expect(opening(path)()).toBe(sha256(BYTES));
  });
});

test('a container that cannot be opened points to --raw, or gives way to its bytes', () => {
  const path = sparse();
  alter(path, (bytes) => (bytes[4] = 9));
  expectRefusal(strata(['info', path]), /version 9 is not supported; --raw/);
  expect(strata(['hash', '--raw', '--json', path]).json().sha256).toBe(sha256(readFileSync(path)));
  const look = ({ disk, problems }) =>
    expect([disk.container, problems[0].what]).toEqual(['raw', expect.stringMatching(/version 9/)]);
  withDisk(path, look, { rawOnFailure: true });
});

test('a container is not edited', () => {
  const path = sparse(1, readFileSync(fat()));
  const before = sha256(readFileSync(path));
  expectRefusal(strata(['mkdir', path, '/new']), /container \(android-sparse\), which cannot be edited/);
  expectRefusal(strata(['patch', path, 0, '00']), /cannot be edited/);
  expect([sha256(readFileSync(path)), readdirSync(dirname(path))]).toEqual([before, ['disk.simg']]);
});

test('a patch that makes a file look like a container can be undone', () => {
  const path = sparse(0);
  expect([strata(['patch', path, 0, '3aff26ed']).status, strata(['undo', path]).status]).toEqual([0, 0]);
  expect(sha256(readFileSync(path))).toBe(sha256(BYTES));
});

test('export overwrites no part', () => {
  const [image, folder] = [fat(), madeFolder(fresh())];
  native('mcopy', ['-i', image, '-', '::disk.ab'], { input: 'other bytes' });
  native('split', ['-b300000', image, `${folder}/disk.`]);
  const before = sha256(readFileSync(`${folder}/disk.ab`));
  const result = strata(['export', `${folder}/disk.aa`, '/', '-o', folder, '--overwrite']);
  expect(result.stderr).toMatch(/image itself/);
  expect(sha256(readFileSync(`${folder}/disk.ab`))).toBe(before);
});
