import fs from 'node:fs';
import { bufferSource } from '../../../../main/engine/core/source';
import { extentsOf } from '../../../../main/engine/fs/api/content';
import { MAX_DEPTH } from '../../../../main/engine/fs/api/walk';
import { ext } from '../../../../main/engine/fs/ext';
import { ExtentHeader, ExtentIndex, InodeRecord, Superblock } from '../../../../main/engine/fs/ext/records';
import { noise } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { failing, mounted, rationed, survivors } from '../linux';
import { debugfs, mkfs, open } from './support';

const fresh = scratch();
const FILES = { '/tiny': noise(20), '/big': noise(40_000), '/d/inner': noise(3000) };
const I = InodeRecord.fields;
const S = Superblock.fields;

function made(options, ...commands) {
  const image = mkfs(fresh(), `-b 1024 ${options}`, '4M');
  const writes = Object.entries(FILES).map(([name, bytes]) => {
    const host = fresh();
    fs.writeFileSync(host, bytes);
    return `write ${host} ${name.slice(1)}`;
  });
  debugfs(image, 'mkdir d', ...writes, ...commands);
  return fs.readFileSync(image);
}

const ext4 = made('-t ext4 -O ^metadata_csum');
const ext2 = made('-t ext2');

function withSuperblock(image, values) {
  const bytes = Buffer.from(image);
  Superblock.write(bytes, 1024, values);
  return bytes;
}

/** Mounts a copy after `change(the bytes from the inode of `name` on, all the bytes)`. */
function withInode(image, name, change) {
  const bytes = Buffer.from(image);
  change(bytes.subarray(open(image).node(name).definitions()[0].offset), bytes);
  return open(bytes);
}

const toggle = (flag) => (inode) => I.i_flags.set(inode, 0, (I.i_flags.get(inode) ^ flag) >>> 0);

describe('features', () => {
  const incompat = S.s_feature_incompat.get(ext4, 1024);
  const roCompat = S.s_feature_ro_compat.get(ext4, 1024);

  test.each([
    ['(compression)', { s_feature_incompat: incompat | 0x1 }],
    ['(dirdata)', { s_feature_incompat: incompat | 0x1000 }],
    ['(0x80000000)', { s_feature_incompat: incompat + 0x80000000 }],
    ['(checksum type 2)', { s_feature_ro_compat: roCompat | 0x400, s_checksum_type: 2 }],
    ['its revision is 2', { s_rev_level: 2 }],
  ])('refuses a volume and says %s', (name, values) => {
    expect(() => open(withSuperblock(ext4, values))).toThrow(name);
  });

  test('reads a volume whose unknown features are compatible', () => {
    const compat = S.s_feature_compat.get(ext4, 1024);
    const values = { s_feature_compat: compat | 0x40000000, s_feature_ro_compat: roCompat | 0x40000000 };
    expect(open(withSuperblock(ext4, values)).listing()).toEqual(open(ext4).listing());
  });

  test.each([
    ['e2compr', 0x200],
    ['Next3', 0x1000000],
    ['fscrypt', 0x800],
    ['without inline_data', 0x10000000],
    ['has extents, but is not marked so', 0x80000],
  ])('refuses one file and says %s', (name, flag) => {
    const opened = withInode(ext4, '/tiny', toggle(flag));
    expect(() => opened.read('/tiny')).toThrow(name);
    expect(opened.read('/big').equals(FILES['/big'])).toBe(true);
  });

  test('takes an extent tree neither for inline data nor for entries', () => {
    const inline = withSuperblock(ext4, { s_feature_incompat: incompat | 0x8000 });
    expect(() => withInode(inline, '/tiny', toggle(0x10000000)).read('/tiny')).toThrow('inline, but has extents');
    expect(() => withInode(inline, '/d', toggle(0x10000000)).read('/d/inner')).toThrow('inline, but has extents');
  });

  test('reads a short link target that has a block', () => {
    const image = made('-t ext2', `symlink link ${'t'.repeat(100)}`, 'sif link size 10');
    expect(open(image).node('/link').target()).toBe('t'.repeat(10));
  });

  test.each([
    ['unknown features (0x40)', { 0x2b: 0x40 }],
    ['bad checksum', { 0x2b: 0x10, 0x50: 9 }],
  ])('does not replay a journal with %s', (what, changes) => {
    const bytes = withSuperblock(ext4, { s_feature_incompat: incompat | 0x4 });
    const { offset } = open(ext4).structure(['journal']).range;
    for (const [at, value] of Object.entries(changes)) bytes[offset + Number(at)] = value;
    const { said } = open(bytes);
    expect(said()).toContain(what);
    expect(said()).toContain('cannot be replayed');
  });
});

describe('cycles', () => {
  test('a folder that holds the root', () => {
    const opened = open(made('-t ext2', 'ln / d/up'));
    expect(opened.entries().filter(({ path }) => path.startsWith('/d/'))).toHaveLength(2);
    expect(opened.said()).toContain('entered only once');
  });

  test('a folder that lists a block twice', () => {
    const opened = withInode(ext2, '/d', (inode) => {
      I.i_size_lo.set(inode, 0, 2048);
      inode.copy(inode, I.i_block.offset + 4, I.i_block.offset, I.i_block.offset + 4);
    });
    expect(opened.entries().filter(({ path }) => path.startsWith('/d/'))).toHaveLength(1);
    expect(opened.said()).toMatch(/lists block \d+ twice/);
  });

  test('an extent block that is its own child', () => {
    const opened = withInode(ext4, '/big', (inode, bytes) => {
      const root = inode.subarray(I.i_block.offset);
      ExtentHeader.write(root, 0, { eh_entries: 1, eh_depth: 2 });
      ExtentIndex.write(root, 12, { ei_block: 0, ei_leaf_lo: 4000, ei_leaf_hi: 0 });
      root.copy(bytes, 4000 * 1024, 0, 24);
      ExtentHeader.write(bytes, 4000 * 1024, { eh_depth: 1 });
    });
    expect(() => opened.read('/big')).toThrow('extent block 4000 loops');
  });

  test('an indirect block that lists itself', () => {
    const opened = withInode(ext2, '/big', (inode, bytes) => {
      I.i_size_lo.set(inode, 0, 10_000_000);
      inode.writeUInt32LE(4000, I.i_block.offset + 13 * 4);
      bytes.writeUInt32LE(4000, 4000 * 1024);
    });
    expect(() => opened.read('/big')).toThrow('indirect block 4000 is used twice');
  });

  test('a journal that is all descriptors and no commit', () => {
    const bytes = Buffer.from(ext4);
    const blocks = open(ext4).structure(['journal', 'blocks']).children();
    const descriptor = Buffer.from('c03b39980000000100000001' + '000000640000000a', 'hex');
    for (let index = 0; index < blocks.count; index++) descriptor.copy(bytes, blocks.at(index).range.offset);
    expect([...mounted(ext, rationed(bytes, 5000)).volume.deleted()]).toEqual([]);
  });
});

describe('absurd figures', () => {
  const extent = I.i_block.offset + 12;

  test.each([
    ['outside the volume', ext4, (inode) => inode.writeUInt32LE(4090, extent + 8)],
    ['claims more entries than fit', ext4, (inode) => inode.writeUInt16LE(0xffff, I.i_block.offset + 2)],
    ['wrong depth', ext4, (inode) => inode.writeUInt16LE(6, I.i_block.offset + 6)],
    ['an index with no entries', ext4, (inode) => inode.set([0, 0, 4, 0, 1, 0], I.i_block.offset + 2)],
    ['more than a block map can reach', ext2, (inode) => I.i_size_high.set(inode, 0, 5)],
  ])('leave a file unreadable: %s', (reason, image, change) => {
    const node = withInode(image, '/big', change).node('/big');
    expect([...extentsOf(node)]).toMatchObject([{ kind: 'unreadable', reason: expect.stringContaining(reason) }]);
  });

  test('a size that no file can have', () => {
    const opened = withInode(ext4, '/big', (inode) => I.i_size_high.set(inode, 0, 0xffffffff));
    expect(() => opened.read('/big')).toThrow('more than a file can have');
  });

  test('half a million groups cost no more than the image holds', () => {
    const groups = 500_000;
    const s_inodes_count = groups * S.s_inodes_per_group.get(ext2, 1024);
    const bytes = withSuperblock(ext2, { s_blocks_count_lo: groups * 8192 + 1, s_inodes_count });
    const { volume, read } = mounted(ext, rationed(bytes, 50_000));
    let steps = 0;
    void [...volume.deleted(() => steps++)];
    expect(steps).toBeLessThan(10_000);
    expect(volume.maps()[0].count).toBe(bytes.length / 32);
    expect(read('/big').equals(FILES['/big'])).toBe(true);
  });
});

test('lists folders as deep as the limit, and says that there are more', () => {
  const nesting = Array.from({ length: MAX_DEPTH + 2 }, () => ['mkdir n', 'cd n']).flat();
  const opened = open(made('-t ext2 -N 2200', ...nesting));
  expect(opened.entries().filter(({ path }) => path.startsWith('/n'))).toHaveLength(MAX_DEPTH);
  expect(opened.said()).toContain('nest more than');
});

describe.each([
  ['ext4', ext4],
  ['ext2', ext2],
])('%s gives right bytes or none', (_, image) => {
  const sound = open(image);
  const nodes = ['/', '/d', ...Object.keys(FILES)].map(sound.node);
  const parts = nodes.flatMap((node) => [node.definitions()[0], ...node.extents(), ...node.overhead()]);
  const places = [1100, 2050, ...parts.filter(({ kind }) => kind !== 'slack').map(({ offset }) => offset + 4)];

  test.each([
    ['when cut short', (at) => bufferSource(image.subarray(0, at))],
    ['when a sector cannot be read', (at) => failing(image, at, 1)],
  ])('%s', (_, spoil) => {
    const counts = places.map((at) => survivors(ext, spoil(at), FILES));
    expect([Math.min(...counts), Math.max(...counts)]).toEqual([0, 2]);
  });
});
