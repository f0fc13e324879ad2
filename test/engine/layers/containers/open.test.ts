import { readdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { follow } from '../../../../main/engine/layers/containers/stored';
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

test('deep nesting of images in images is refused', () => {
  const within = (depth) =>
    depth === 0 ? { kind: 'file', path: fat() } : { kind: 'inside', parent: within(depth - 1), path: '/a.img' };
  expect(opening(within(16))).toThrow(/there is no "a.img"/);
  expect(opening(within(17))).toThrow(/images nest more than 16 deep/);
});

test('a chain of parents is read up to its limit, and a cycle of one is refused', () => {
  const folder = madeFolder(fresh());
  native('qemu-img', `create -f qcow2 -o cluster_size=512 -u -F qcow2 -b p--- top 64k`.split(' '), { cwd: folder });
  const top = readFileSync(`${folder}/top`);
  const nameOf = (level) => `${String(level).padStart(3, '0')}p`;
  const childOf = (level) => Buffer.from(top.toString('latin1').replace('p---', nameOf(level)), 'latin1');
  writeFileSync(`${folder}/base`, BYTES);
  native('qemu-img', ['convert', '-O', 'qcow2', `${folder}/base`, `${folder}/${nameOf(0)}`]);
  for (let level = 1; level <= 257; level++) writeFileSync(`${folder}/${nameOf(level)}`, childOf(level - 1));
  const hash = (level) => opening(`${folder}/${nameOf(level)}`);
  expect(hash(256)()).toBe(sha256(BYTES));
  expect(hash(257)).toThrow(/more than 256 parents/);
  writeFileSync(`${folder}/${nameOf(1)}`, childOf(1));
  expect(hash(1)).toThrow(/form a loop/);
});

test.each(['qed', 'parallels', 'vdi'])('a %s disk is named, and no volume is taken from its blocks', (format) => {
  const path = fresh();
  native('qemu-img', ['convert', '-O', format, fat(), path]);
  withDisk(path, ({ disk }) => expect(disk.slots).toMatchObject([{ format: null, seems: { type: format } }]));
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

  test.each([
    ['.ssh/id_rsa', 1024],
    ['.secret', 1024],
    ['letters/tax.doc', 1024],
    ['notes.txt', 1000],
  ])('%s, which seems no disk, is not read as a backing file or an extent', (name, size) => {
    const path = child(name);
    const folder = dirname(path);
    madeFolder(dirname(`${folder}/${name}`));
    writeFileSync(`${folder}/${name}`, noise(size));
    writeFileSync(`${folder}/flat.vmdk`, `createType="monolithicFlat"\nRW 1 FLAT "${name}" 0`);
    for (const each of [path, `${folder}/flat.vmdk`]) expect(opening(each)).toThrow(/does not seem to be a disk/);
  });

  test('to a raw file is named in the details', () => {
    withDisk(child('sub/inner.raw'), ({ disk }) =>
      expect(disk.containerDetails).toContainEqual({ label: 'Raw files read', value: 'sub/inner.raw' }),
    );
  });

  test.each(['NUL', 'sub/com1.img', 'disk.img:stream', '\\\\server\\share\\CON'])(
    '%s is not tried on Windows',
    (stored) => {
      const neighbour = jest.fn();
      const { platform } = process;
      Object.defineProperty(process, 'platform', { value: 'win32' });
      follow({ neighbour }, stored);
      Object.defineProperty(process, 'platform', { value: platform });
      expect(neighbour).not.toHaveBeenCalled();
      follow({ neighbour }, stored);
      expect(neighbour).toHaveBeenCalled();
    },
  );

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
