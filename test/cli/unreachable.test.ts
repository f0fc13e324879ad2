import fs from 'node:fs';
import path from 'node:path';
import { Disk } from '../../main/engine/compat/disk';
import { bufferSource, readBytes } from '../../main/engine/core/source';
import { ContentSource } from '../../main/engine/fs/api/content';
import { graftUnreachable } from '../../main/engine/fs/api/unreachable';
import { lookup, walk } from '../../main/engine/fs/api/walk';
import { strata } from '../support/cli';
import { hostTree, overwrite } from '../support/images';
import { native } from '../support/native';
import { noise, sha256 } from '../support/random';
import { scratch } from '../support/scratch';

const fresh = scratch();
const FILES = {
  'top.bin': noise(700, 1),
  'docs/first.bin': noise(5000, 2),
  'docs/A long folder name/inner.bin': noise(9000, 3),
};
const unpack = (name) =>
  native('xz', ['-dc', path.join(__dirname, `../fixtures/${name}.img.xz`)], { encoding: 'buffer' });
const mount = (image, options) => new Disk(bufferSource(image), options).mount();

function made(format, ...flags) {
  const file = fresh('image');
  expect(strata(['mkfs', format, file, '--from', hostTree(fresh('tree'), FILES), ...flags]).status).toBe(0);
  return fs.readFileSync(file);
}

function disc(...flags) {
  const file = fresh('disc.iso');
  native('xorriso', ['-as', 'mkisofs', '-quiet', '-R', ...flags, '-o', file, hostTree(fresh('tree'), FILES)]);
  return fs.readFileSync(file);
}

/** The first block of a folder's entries. */
function blockOf(image, folder) {
  const volume = mount(image);
  const [{ offset }] = lookup(volume.root, folder).node.extents();
  return { offset, length: volume.unit.size };
}

const zero = (image, { offset, length }) => image.fill(0, offset, offset + length);

/** The hash of the first 64 KiB of every file in the grafted tree, by path. */
function hashesIn(image, options) {
  const volume = mount(image, options);
  const { root, entries } = graftUnreachable(volume, { report() {} });
  const files = [...walk({ path: '/', node: root }, { report() {} })].filter(({ node }) => node.type === 'file');
  const hashOf = (node) =>
    sha256(readBytes(new ContentSource(volume.source, node), 0, Math.min(node.stat().size, 65_536)));
  return { entries, hashes: Object.fromEntries(files.map(({ path, node }) => [path, hashOf(node)])) };
}

/** Zeroes a folder block, checks that no file's content is lost, and returns the paths from before and after. */
function pathsAround(image, block, options) {
  const before = hashesIn(image, options);
  expect(before.entries).toEqual([]);
  const after = hashesIn(zero(image, block), options);
  expect(after.entries).not.toEqual([]);
  expect(new Set(Object.values(after.hashes))).toEqual(new Set(Object.values(before.hashes)));
  return { before: Object.keys(before.hashes).sort(), after: Object.keys(after.hashes).sort() };
}

test('F2FS gives the files of a zeroed root block their own names', () => {
  const image = unpack('f2fs/plain');
  const { before, after } = pathsAround(image, blockOf(image, '/'));
  // An inode records only one name of a file that has several.
  expect(before).toEqual(expect.arrayContaining(after));
});

test('NILFS2 gives the files of a zeroed folder block by inode number', () => {
  const image = unpack('nilfs2/crashed');
  const { after } = pathsAround(image, blockOf(image, '/many'), { verify: false });
  expect(after).toContain('/$orphans/inode-20');
});

test('LFS puts a subfolder under the parent that it records', () => {
  const image = made('lfs');
  const extents = [...lookup(mount(image).root, '/docs').node.extents()];
  const leaf = { offset: extents.at(-1).offset + extents.at(-1).length - 4096, length: 4096 };
  // The zeroed block breaks the checksum that the files of its partial segment share.
  expect(pathsAround(image, leaf, { verify: false }).after).toEqual([
    expect.stringMatching(/^\/\$orphans\/inode-\d+$/),
    expect.stringMatching(/^\/docs\/inode-\d+\/inner\.bin$/),
    '/top.bin',
  ]);
});

test('ISO 9660 takes subfolders from the path table and names from the Joliet tree', () => {
  const image = disc('-J');
  const { before, after } = pathsAround(image, blockOf(image, '/docs'));
  expect(after).toEqual(before);
});

test('ISO 9660 with one tree still has the subfolders', () => {
  const image = disc();
  expect(Object.keys(hashesIn(zero(image, blockOf(image, '/docs'))).hashes).sort()).toEqual([
    expect.stringMatching(/^\/docs\/A_LONG\w*\/inner\.bin$/),
    '/top.bin',
  ]);
});

test('FCFS lists the objects of a zeroed index block by their names', () => {
  const image = made('fcfs');
  const { hashes } = hashesIn(zero(image, blockOf(image, '/$index')));
  expect(hashes).toEqual(Object.fromEntries(Object.entries(FILES).map(([name, bytes]) => [`/${name}`, sha256(bytes)])));
});

describe('on the command line', () => {
  const file = fresh('mt.img');
  const [FIRST, INNER] = ['/$orphans/first.bin', '/$orphans/A long folder name/inner.bin'];
  const pathsOf = (result) => result.lines().map((entry) => entry.path);

  beforeAll(() => {
    const image = made('mt', '--directories');
    fs.writeFileSync(file, image);
    overwrite(file, blockOf(image, '/docs').offset, Buffer.alloc(512));
  });

  test('ls looks for them only once it meets the damaged folder, or with --all', () => {
    const top = strata(['ls', file, '--json']);
    expect([top.status, pathsOf(top).sort()]).toEqual([0, ['/docs', '/top.bin']]);
    expect(pathsOf(strata(['ls', file, '--all', '--json']))).toContain('/$orphans');
    expect(strata(['ls', file, '/docs']).stderr).toMatch(/no folder leads to 2 files or folders elsewhere/);
    const whole = strata(['ls', file, '-r', '--json']);
    expect(whole.status).toBe(1);
    expect(
      whole
        .lines()
        .flatMap((entry) => (entry.unreachable ? [entry.path] : []))
        .sort(),
    ).toEqual([INNER, FIRST]);
  });

  test('cat and export reach them', () => {
    expect(strata(['cat', file, FIRST]).bytes).toEqual(FILES['docs/first.bin']);
    for (const paths of [[], [INNER]]) {
      const out = fresh('out');
      strata(['export', file, ...paths, '-o', out]);
      expect(fs.readFileSync(path.join(out, INNER))).toEqual(FILES['docs/A long folder name/inner.bin']);
    }
  });

  test('check names them', () => {
    const result = strata(['check', file, '--json']);
    expect(result.status).toBe(1);
    expect(result.json().problems.map(({ where }) => where)).toEqual(expect.arrayContaining([FIRST, INNER]));
  });
});
