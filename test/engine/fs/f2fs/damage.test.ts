import path from 'node:path';
import { bufferSource } from '../../../../main/engine/core/source';
import { f2fs } from '../../../../main/engine/fs/f2fs';
import { checkpointChecksum } from '../../../../main/engine/fs/f2fs/checkpoint';
import * as records from '../../../../main/engine/fs/f2fs/records';
import { native } from '../../../support/native';
import { open } from '../common/dos/support';
import { failing, mounted, survivors } from '../linux';

const { Checkpoint, Footer, FOOTER_AT, InodeExtra, InodeHead, NIDS_AT, Superblock } = records;
const BLOCK = 4096;
const H = InodeHead.fields;
const unpack = (name) =>
  native('xz', ['-dc', path.join(__dirname, `../../../fixtures/f2fs/${name}.img.xz`)], { encoding: 'buffer' });

let image;
let sound;
const saved = [];

function fixture(name) {
  beforeAll(() => (sound = open(f2fs, (image = unpack(name)))));
  afterAll(() => (image = sound = null));
}

/** A block of the image, to change. It is put back after the test, since the image is too large to copy each time. */
function blockAt(offset) {
  const start = offset - (offset % BLOCK);
  const block = image.subarray(start, start + BLOCK);
  saved.unshift([block, Buffer.from(block)]);
  return block;
}
afterEach(() => saved.splice(0).forEach(([block, bytes]) => block.set(bytes)));

const inodeOf = (name) => blockAt(sound.node(name).definitions()[0].offset);
const reopened = () => open(f2fs, image);

function changePacks(values) {
  const first = Superblock.fields.cp_blkaddr.get(image, 1024) * BLOCK;
  for (const block of [blockAt(first), blockAt(first + 512 * BLOCK)]) {
    Checkpoint.write(block, 0, values);
    block.writeUInt32LE(checkpointChecksum(block, BLOCK - 4), BLOCK - 4);
  }
}

describe('a plain volume', () => {
  fixture('plain');
  const FILE = '/inline/4096.txt';

  test.each([
    ['device_alias', { feature: 0x8000 }],
    ['the feature 0x40000000', { feature: 0x40000000 }],
    ['blocks of 16384 bytes', { log_blocksize: 14 }],
    ['2 devices', { devs: [{ path: 'a' }, { path: 'b' }] }],
    ['areas do not fit', { segment_count_main: 0xffffff }],
    ['areas do not fit', { segment_count_nat: 0xffffff }],
  ])('is refused for %s', (name, values) => {
    for (const block of [blockAt(0), blockAt(BLOCK)]) Superblock.write(block, 1024, values);
    expect(reopened).toThrow(name);
  });

  test.each([
    ['its parts do not fit', { cp_pack_total_block_count: 0xffffffff }],
    ['its parts do not fit', { ckpt_flags: 1, cp_pack_start_sum: 1, cp_pack_total_block_count: 3 }],
    ['version bitmaps do not match', { nat_ver_bitmap_bytesize: 0xffffffff }],
    ['lies outside the volume', { cur_data_segno: [0xffffff] }],
  ])('uses no checkpoint where %s', (what, values) => {
    changePacks(values);
    const said = [];
    expect(() => f2fs.mount(bufferSource(image), { report: (problem) => said.push(problem.what) })).toThrow('neither');
    expect(said).toEqual([expect.stringContaining(what), expect.stringContaining(what)]);
  });

  test('is read with packed_ssa, which changes nothing at 4 KiB', () => {
    const bytes = sound.read(FILE);
    for (const block of [blockAt(0), blockAt(BLOCK)]) Superblock.write(block, 1024, { feature: 0x10000 });
    expect(reopened().read(FILE).equals(bytes)).toBe(true);
  });

  test('tells of a resize that was cut short', () => {
    changePacks({ ckpt_flags: Number(sound.field(['cp1'], 'ckpt_flags').value) | 0x4000 });
    expect(reopened().damage().join()).toContain('a resize was cut short');
  });

  test.each([
    ['without extra_attr', (inode) => (inode[H.i_inline.offset] |= 32) && inode.writeUInt16LE(36, InodeHead.size)],
    ['inline flags do not fit', (inode) => (inode[H.i_inline.offset] |= 4)],
    ['device_alias', (inode) => H.i_flags.set(inode, 0, 0x80000000)],
    ['size is impossible', (inode) => H.i_size.set(inode, 0, 2 ** 52)],
    ['outside the main area', (inode) => inode.writeUInt32LE(0xfffffff0, InodeHead.size)],
  ])('refuses one file and says %s', (what, change) => {
    change(inodeOf(FILE));
    expect(() => reopened().read(FILE)).toThrow(what);
    expect(reopened().read('/inline/3000.txt')).toHaveLength(3000);
  });

  test('ends at a node that is its own child', () => {
    const inode = inodeOf(FILE);
    H.i_size.set(inode, 0, 20_000_000);
    inode.writeUInt32LE(sound.node(FILE).id, NIDS_AT + 8);
    expect(() => reopened().read(FILE)).toThrow('holds something else');
  });

  test('enters a folder that holds the root only once', () => {
    const { offset } = sound.node('/many').definitions()[1];
    blockAt(offset).writeUInt32LE(sound.volume.root.id, (offset % BLOCK) + 4);
    const disk = reopened();
    expect(disk.paths().filter((name) => name.startsWith('/many'))).toEqual(['/many']);
    expect(disk.damage().join()).toContain('entered only once');
  });

  test('reads a block of a folder only once', () => {
    const inode = inodeOf('/many');
    inode.copy(inode, InodeHead.size + 4, InodeHead.size, InodeHead.size + 4);
    const disk = reopened();
    const paths = disk.paths();
    expect(new Set(paths).size).toBe(paths.length);
    expect(disk.damage().join()).toMatch(/lists block \d+ twice/);
  });

  test.each([
    ['when cut short', (at) => bufferSource(image.subarray(0, at))],
    ['when a sector cannot be read', (at) => failing(image, at)],
  ])('gives right bytes or none %s', (_, spoil) => {
    const names = [FILE, '/inline/3000.txt'];
    const files = Object.fromEntries(names.map((name) => [name, sound.read(name)]));
    const { sit_blkaddr, nat_blkaddr } = Superblock.read(image, 1024);
    const inodes = ['/', ...names].map((name) => sound.node(name).definitions()[0].offset);
    const places = [2000, sit_blkaddr * BLOCK, nat_blkaddr * BLOCK, ...inodes, image.length - 512];
    const counts = places.map((at) => survivors(f2fs, spoil(at), files));
    expect([Math.min(...counts), Math.max(...counts)]).toEqual([0, 2]);
  });

  test('takes the second superblock when the first cannot be read', () => {
    const { read, said } = mounted(f2fs, failing(image, 1024));
    expect(read(FILE).equals(sound.read(FILE))).toBe(true);
    expect(said()).toContain('the other copy is used');
  });
});

describe('a volume with fsyncs', () => {
  fixture('fsynced');

  test('ends at a chain of nodes that loops', () => {
    const at = image.indexOf('new.bin\0', 0, 'latin1');
    Footer.fields.next_blkaddr.set(blockAt(at), FOOTER_AT, Math.floor(at / BLOCK));
    expect(reopened().damage().join()).toContain('its chain of nodes loops');
  });
});

describe('a compressed file', () => {
  fixture('patched');
  const FILE = '/lz4-4.bin';
  const extra = (values) => (inode) => InodeExtra.write(inode, InodeHead.size, values);

  test.each([
    ['unknown algorithm 9', extra({ i_compress_algorithm: 9 })],
    ['allows none', extra({ i_log_cluster_size: 0 })],
    ['allows none', (inode) => H.i_flags.set(inode, 0, 0)],
  ])('never shows its packed blocks as content: %s', (reason, change) => {
    change(inodeOf(FILE));
    const [first] = reopened().extents(FILE);
    expect(first).toMatchObject({ kind: 'unreadable', reason: expect.stringContaining(reason) });
    expect(first.length).toBeGreaterThanOrEqual(4 * BLOCK);
  });

  test.each([1, 9, 255])('is refused with clusters of 2^%i blocks', (log) => {
    extra({ i_log_cluster_size: log })(inodeOf(FILE));
    expect(() => reopened().read(FILE)).toThrow('cluster size is impossible');
  });

  test('is refused where a cluster is a bomb, or claims more than its blocks', () => {
    const block = blockAt(sound.extents('/zstd-4.bin')[0].offset);
    // A frame that states no size, of a thousand runs of 128 KiB.
    const bomb = Buffer.from('28b52ffd0058' + '02001000'.repeat(999) + '03001000', 'hex');
    block.set(bomb, 24);
    block.writeUInt32LE(bomb.length);
    expect(() => reopened().read('/zstd-4.bin')).toThrow(/more|longer/);
    block.writeUInt32LE(0xffffffff);
    expect(() => reopened().read('/zstd-4.bin')).toThrow('longer than its blocks');
  });
});
