import fs from 'node:fs';
import { Disk } from '../../../../main/engine/compat/disk';
import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { ContentSource } from '../../../../main/engine/fs/api/content';
import { walk } from '../../../../main/engine/fs/api/walk';
import { findFormer } from '../../../../main/engine/operations/lost/former';
import { native } from '../../../support/native';
import { noise, sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { debugfs, fsck, mkfs, open, patch } from './support';

const fresh = scratch();
const MIB = 1024 * 1024;
const FOLDERS = ['a', 'b', 'b/c', 'd'];

function hostFile(bytes) {
  const name = fresh();
  fs.writeFileSync(name, bytes);
  return name;
}

/** The empty files take the first inodes, which a new format overwrites, and `padding` takes the first blocks. */
function populated(options, folders = FOLDERS) {
  const image = mkfs(fresh(), options, '16M');
  const commands = [`write ${hostFile(Buffer.alloc(3 * MIB, 1))} padding`];
  for (let index = 0; index < 130; index++) commands.push(`write /dev/null empty-${index}`);
  const files = {};
  for (const folder of folders) {
    if (folder) commands.push('cd /', `mkdir ${folder}`, `cd ${folder}`);
    for (const size of [700, 9000, 70_000]) {
      const bytes = noise(size, `${folder} ${size}`);
      files[`${folder}/file-${size}`] = sha256(bytes);
      commands.push(`write ${hostFile(bytes)} file-${size}`);
    }
  }
  debugfs(image, ...commands);
  return { image, files };
}

function reformat(image, options) {
  const lazily = 'nodiscard,lazy_itable_init=1,lazy_journal_init=1';
  native('mke2fs', ['-q', '-F', '-t', 'ext4', '-E', lazily, ...options.split(' '), image]);
}

function formerVolumes(bytes) {
  const disk = new Disk(bufferSource(bytes), { report: () => undefined });
  return [...findFormer(disk)]
    .filter((found) => found?.format === 'ext')
    .map((found) => {
      const { root, source } = disk.mount(disk.adoptFormer(JSON.parse(JSON.stringify(found))));
      const files = {};
      for (const { path, node } of walk({ path: '/', node: root }, { report: () => undefined })) {
        expect(node.remnant).toBeDefined();
        if (node.type === 'file') files[path] = sha256(readBytes(new ContentSource(source, node), 0, node.stat().size));
      }
      return { offset: found.offset, files };
    });
}

/** The names in the root are lost with it, but every file below keeps its own name and its content. */
function expectFiles(volumes, offset, files) {
  expect(volumes.map((volume) => volume.offset)).toEqual([offset]);
  const belowTop = (path) => path.replace(/^(\/\$orphans)?\/?[^/]+\//, '');
  const pairs = (listing) => Object.entries(listing).map(([path, hash]) => `${belowTop(path)} ${hash}`);
  expect(pairs(volumes[0].files)).toEqual(expect.arrayContaining(pairs(files)));
}

test.each([
  ['-t ext4 -b 4096', '-b 4096'],
  ['-t ext4 -b 1024', '-b 1024'],
  ['-t ext4 -b 1024', '-b 4096 -O ^has_journal'],
  ['-t ext4 -b 4096 -O ^metadata_csum,uninit_bg', '-b 4096'],
  ['-t ext4 -b 4096 -I 128', '-b 4096 -I 128'],
  ['-t ext3 -b 4096', '-b 4096 -O ^has_journal'],
  ['-t ext2 -b 1024 -I 128', '-b 4096 -O ^has_journal'],
])('rebuilds a volume made with %s after a format with %s', (before, after) => {
  const { image, files } = populated(before);
  reformat(image, after);
  expectFiles(formerVolumes(fs.readFileSync(image)), 0, files);
});

test('numbers the inodes of a volume that had no folder but its root by their places', () => {
  const { image, files } = populated('-t ext4 -b 4096', ['']);
  reformat(image, '-b 4096');
  const [volume, ...others] = formerVolumes(fs.readFileSync(image));
  expect(others).toEqual([]);
  expect(Object.values(volume.files)).toEqual(expect.arrayContaining(Object.values(files)));
});

test.each(['-t ext4 -b 4096', '-t ext2 -b 4096', '-t ext3 -b 1024'])('infers an odd start: %s', (options) => {
  const { image, files } = populated(options);
  patch(image, 0, Buffer.alloc(8192));
  const start = 63 * 512;
  const volumes = formerVolumes(Buffer.concat([noise(start), fs.readFileSync(image)]));
  expectFiles(volumes, start, files);
  expect(volumes[0].files['/b/c/file-9000']).toBe(files['b/c/file-9000']);
});

test('finds the blocks of an indexed folder whose inode is gone by their checksums', () => {
  const image = mkfs(fresh(), '-t ext4 -b 1024', '16M');
  const names = Array.from({ length: 60 }, (_, index) => `${'photo-'.repeat(8)}${index}`);
  const host = hostFile(noise(100));
  const fill = (folder) => ['cd /', `mkdir ${folder}`, `cd ${folder}`, ...names.map((name) => `write ${host} ${name}`)];
  debugfs(image, ...fill('gone'), ...fill('kept'));
  fsck(image, '-f', '-D');
  const { node } = open(image);
  expect([...node('/gone').extents()].reduce((sum, { length }) => sum + length, 0)).toBeGreaterThan(3 * 1024);
  const inodes = ['/', '/lost+found', '/gone'].map((name) => node(name).definitions()[0].offset);
  for (const offset of [1024, 8193 * 1024, ...inodes]) patch(image, offset, Buffer.alloc(256));
  const [{ files }] = formerVolumes(fs.readFileSync(image));
  const paths = ['gone', 'kept'].flatMap((folder) => names.map((name) => `/${folder}/${name}`));
  expect(Object.keys(files).sort()).toEqual(paths.sort());
});

test('rebuilds a volume in a partition', () => {
  const { image, files } = populated('-t ext4 -b 4096');
  reformat(image, '-b 4096');
  const table = Buffer.alloc(MIB);
  table[450] = 0x83;
  table.writeUInt32LE(MIB / 512, 454);
  table.writeUInt32LE((16 * MIB) / 512, 458);
  table.writeUInt16LE(0xaa55, 510);
  expectFiles(formerVolumes(Buffer.concat([table, fs.readFileSync(image)])), MIB, files);
});

test.each(['-t ext4', '-t ext3'])('takes an overwritten root from the journal: %s', (type) => {
  const { image, files } = populated(`${type} -b 4096`);
  const { volume } = open(image);
  const blocks = [volume.root.definitions()[0], [...volume.root.extents()][0]].map(({ offset }) => offset >> 12);
  const bytes = fs.readFileSync(image);
  const copies = Buffer.concat(blocks.map((block) => bytes.subarray(block * 4096, (block + 1) * 4096)));
  debugfs(image, 'jo', `jw -b ${blocks.join()} ${hostFile(copies)}`, 'jc');
  for (const block of [0, ...blocks]) patch(image, block * 4096, Buffer.alloc(4096));
  const [found] = formerVolumes(fs.readFileSync(image));
  for (const [path, hash] of Object.entries(files)) expect(found.files[`/${path}`]).toBe(hash);
});

test.each(['-t ext4 -b 4096', '-t ext3 -b 1024'])('a present volume and an image in it give nothing: %s', (options) => {
  const { image } = populated(options);
  const stored = mkfs(fresh(), options, '2M');
  debugfs(stored, 'mkdir x', 'mkdir y', 'mkdir z', `write ${hostFile(noise(5000))} file`);
  const removals = [700, 9000, 70_000].map((size) => `rm /d/file-${size}`);
  debugfs(image, `write ${stored} stored.img`, ...removals, 'rmdir /d');
  expect(formerVolumes(fs.readFileSync(image))).toEqual([]);
});

test('a volume that opens from its backup superblock is not also a former one', () => {
  const { image } = populated('-t ext4 -b 1024');
  patch(image, 1024, Buffer.alloc(1024));
  expect(formerVolumes(fs.readFileSync(image))).toEqual([]);
});

test('random bytes give nothing', () => {
  expect(formerVolumes(noise(4 * MIB))).toEqual([]);
});
