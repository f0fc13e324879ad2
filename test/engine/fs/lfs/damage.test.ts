import { lfs } from '../../../../main/engine/fs/lfs';
import { MARKED } from '../../../../main/engine/fs/lfs/file';
import { Extension, Inode, Superblock } from '../../../../main/engine/fs/lfs/records';
import { storeSource } from '../../../../main/engine/io/blockstore/bytes';
import { removeTree } from '../../../../main/engine/operations/edit/operations';
import { Overlay } from '../../../support/power';
import { noise } from '../../../support/random';
import { mounted } from '../linux';
import { examine, readErrors, truncations, upTo, Worn } from '../ordeal';
import { blockOf, fileAt, miswrite, reseal, setPointer, setSuperblocks } from './corruptions';
import { blank, codeOf, edit, logOf, stateOf } from './rig';

const FILES = { '/a': noise(5000, 1), '/d/e/b': noise(23 * 4096, 2) };

let made;
function sample() {
  if (made) return new Overlay(made);
  const fs = edit((made = blank()));
  for (const path of ['/d', '/d/e']) fs.mkdir(path);
  for (const [path, bytes] of Object.entries(FILES)) fs.writeFile(path, bytes);
  fs.close();
  return sample();
}

/** With one commit after the last sync. */
function unclean() {
  const store = sample();
  const fs = edit(store);
  fs.writeFile('/late', Buffer.from('late'));
  fs.fsync();
  return store;
}

/** The blocks that the sample's edit wrote, but for most of the long file's. */
function places() {
  const { start } = logOf(sample()).at(-2);
  return upTo(stateOf(sample()).head.block + 1, start).filter((block) => block < start + 6 || block > start + 24);
}

test.each([
  [{ s_rev_level: 2 }, 'revision 2'],
  [{ s_feature_incompat: 16 }, 'the incompatible features 0x10'],
  [{ s_log_block_size: 13 }, 'other than 4 KiB blocks'],
  [{ s_reserved_segment: 2 }, '2 reserved segments'],
  [{ s_hash_bits: 64 }, 'a hash of 64 bits'],
])('the unknown %j is named, and neither read nor repaired', (fields, said) => {
  const store = sample();
  setSuperblocks(fields)(store);
  const disk = examine(lfs, store);
  expect([disk.paths(), disk.check(), disk.repair()]).toEqual([
    undefined,
    ...Array(2).fill(expect.stringMatching(said)),
  ]);
});

test('an absurd exponent in a superblock is shown without a meaning', () => {
  const bytes = Superblock.encode({ s_log_blocks_per_seg: 2000, s_log_block_size: 2000 });
  expect(JSON.stringify(Superblock.describe(bytes, 0))).not.toMatch(/Infinity|NaN|∞/);
});

test('a label and a snapshot’s name that are not UTF-8 are written back as they were', () => {
  const store = sample();
  const [label, name] = [64, 88].map((size) => '\udcff'.repeat(size));
  setSuperblocks({ s_volume_name: label })(store);
  const first = edit(store);
  first.createSnapshot('odd');
  first.snapshotTable.store([{ ...first.snapshotTable.entries[0], sn_name: name }], 'release');
  first.close();
  edit(store).createSnapshot('next');
  expect([stateOf(store).superblock.s_volume_name, edit(store).snapshots()]).toEqual([label, [name, 'next']]);
});

test('an unknown read-only feature forbids writing, and a compatible one nothing', () => {
  const store = sample();
  setSuperblocks({ s_feature_compat: 1, s_feature_ro_compat: 2 })(store);
  expect(examine(lfs, store).read('/a')).toEqual(FILES['/a']);
  expect(() => edit(store)).toThrow('the read-only features 0x2');
  setSuperblocks({ s_feature_ro_compat: 0 })(store);
  expect(edit(store).list('/d')).toEqual(['e']);
});

test('a log of an unknown version is not taken for a torn one', () => {
  const store = unclean();
  reseal(store, logOf(store).at(-1).start, ({ trailer }) => Extension.write(trailer, 0, { x_version: 2 }));
  expect(examine(lfs, store).check()).toMatch('a log of version 2');
  expect(codeOf(() => edit(store))).toBe('ENOTSUP');
});

test('a directory cycle is entered once, and removing it takes nothing from outside', () => {
  const store = sample();
  miswrite(({ add, file }) => add('/d/e/up', file('/')))(store);
  expect(examine(lfs, store).paths().sort()).toEqual(['/a', '/d', '/d/e', '/d/e/b', '/d/e/up']);
  const fs = edit(store);
  expect(() => removeTree(fs, '/d')).toThrow('this folder says that it lies elsewhere');
  expect(fs.readFile('/a')).toEqual(FILES['/a']);
});

test('a tree cycle of indirect blocks ends in reading, removing, check and repair', () => {
  const store = sample();
  const address = Number(fileAt(store, '/d/e/b').inode.i_block.readBigUInt64LE(21 * 8));
  miswrite(({ file }) => {
    setPointer(file('/a'), 23, address);
    file('/a').inode.i_size = 2 ** 39;
  })(store);
  store.write(address, Buffer.from(new BigUint64Array(512).fill(BigInt(address)).buffer));
  expect(() => [...stateOf(store).tree.file(fileAt(store, '/a').number).mapped()]).toThrow('twice');
  expect(() => edit(new Overlay(store)).remove('/a')).toThrow('twice');
  const disk = examine(lfs, store);
  disk.browse();
  expect(disk.check()).toMatch('/a: it has');
  disk.repair();
  expect(disk.check()).toBe(`/a: ${MARKED}\n/d/e/b: ${MARKED}`);
});

test('an extent past the end is unreadable, and an absurd size is named', () => {
  const store = sample();
  miswrite(({ file }) => {
    setPointer(file('/a'), 1, 100 * 256);
    file('/d/e/b').inode.i_size = 2 ** 52;
  })(store);
  const disk = examine(lfs, store);
  expect([disk.read('/a'), disk.read('/d/e/b')]).toEqual([undefined, undefined]);
  expect(disk.check()).toMatch(/\/a: it has 1 block outside the log\n.*its size of 4503599627370496 bytes/);
  disk.repair();
  expect(examine(lfs, store).read('/d/e/b')).toBeUndefined();
  expect(mounted(lfs, storeSource(store), { verify: false }).read('/d/e/b')).toEqual(FILES['/d/e/b']);
});

test.each([
  [{ s_segment_count: 2 ** 40 }, 'its segment count is absurd'],
  [{ s_segment_count: 2 ** 26 }, 'does not fit the volume'],
  [{ s_serial: 2 ** 53 - 1 }, 'its counters are absurd'],
])('the absurd count %j is named', (fields, said) => {
  const store = sample();
  setSuperblocks(fields)(store);
  const disk = examine(lfs, store);
  expect([disk.paths(), disk.check()]).toEqual([undefined, expect.stringMatching(said)]);
  expect(disk.repair()).not.toBe('');
});

test('an absurd count of inodes is named, though the ifile and the superblock agree on it', () => {
  const store = sample();
  const { s_ifile_addr: address } = stateOf(store).superblock;
  const block = Math.floor(address / 4096);
  const claims = { i_size: (2 ** 26 + 2 ** 31) * 16, i_blocks: 2 ** 31 };
  const bytes = Buffer.alloc(4096);
  store.read(block, bytes);
  Inode.write(bytes, address % 4096, claims);
  setSuperblocks({ s_segment_count: 2 ** 26 })(store);
  store.write(block, bytes);
  expect(examine(lfs, store).check()).toMatch('does not fit the volume');
});

test.each([
  [
    'a segment',
    (store) => {
      const [block, { head, superblock }] = [blockOf(store, '/.ifile'), stateOf(store)];
      reseal(store, block, ({ body, at }) => (body[at(block) + (head.block >> 8) * 16 + 8] = 255));
      setSuperblocks({ ...superblock, s_last_summary: logOf(store).at(-1).extension.x_checksum })(store);
    },
  ],
  ['an inode', miswrite(({ file }) => (file('/').inode.i_links = 2 ** 32 - 1))],
  ['the superblock', setSuperblocks({ s_used_inodes: 2 ** 32 - 1 })],
])('an absurd count in %s stops an edit that would overflow it, and a repair mends it', (_, harm) => {
  const store = sample();
  harm(store);
  const mkdir = (path) => {
    const fs = edit(store);
    fs.mkdir(path);
    fs.sync();
  };
  expect(() => mkdir('/new')).toThrow('no longer fits its field');
  examine(lfs, store).repair();
  mkdir('/next');
  const disk = examine(lfs, store);
  expect([disk.check(), disk.read('/a')]).toEqual(['', FILES['/a']]);
});

test('an inode at the last version can be given out, emptied and given out again', () => {
  const store = sample();
  miswrite(({ cache, fs }) => {
    fs.mkdir('/gone');
    const { number } = fs.names.get('/gone');
    fs.remove('/gone');
    fs.sync();
    cache.ifile.inodes.edit(number).it_version = 2 ** 32 - 1;
    fs.names.get('/a').touch();
  })(store);
  const fs = edit(store);
  fs.writeFile('/first', noise(9000, 3));
  fs.sync();
  fs.truncate('/first', 0);
  fs.sync();
  fs.remove('/first');
  fs.sync();
  fs.writeFile('/second', noise(5000, 4));
  fs.close();
  expect(fileAt(store, '/second').inode.i_version).toBe(2 ** 32 - 1);
  const disk = examine(lfs, store);
  expect([disk.check(), disk.read('/second')]).toEqual(['', noise(5000, 4)]);
});

test('deep nesting is checked to the bottom, and ends a walk and a removal with its name', () => {
  const store = sample();
  const fs = edit(store);
  let path = '';
  for (let depth = 0; depth < 2100; depth++) fs.mkdir((path += '/xy'));
  const deepest = fs.names.folder(path);
  deepest.remove(deepest.find(deepest.named(Buffer.from('.'))));
  fs.sync();
  const disk = examine(lfs, store);
  expect(disk.check()).toMatch(/^inode \d+(\/xy)+: it has no "\."$/);
  expect([disk.paths().length, disk.said()]).toEqual([2048 + 4, expect.stringMatching('nest more than 2048 deep')]);
  expect(codeOf(() => removeTree(fs, '/xy'))).toBe('ELOOP');
});

test('truncation anywhere is named, and past the first superblock costs no file', () => {
  expect(truncations(lfs, sample(), FILES, [0, 1030, 4096, 4097, 36 * 256, 25_599])).toEqual([2, 2, 2, 0, 0, 0]);
});

test('a read error costs only the files that share its checksum, and a repair drops nothing for it', () => {
  const lost = readErrors(lfs, sample(), FILES, [16 * 256, ...places()]);
  expect([lost[0], lost.at(-1)]).toEqual([0, 0]);
  expect(lost).toContain(2);
});

test('a read error after the last sync leaves that sync to be read, and no writer overwrites what follows it', () => {
  const store = unclean();
  const worn = new Worn(store, logOf(store).at(-1).start);
  const disk = examine(lfs, worn);
  expect([disk.read('/a'), disk.read('/late')]).toEqual([FILES['/a'], undefined]);
  expect(disk.said()).toMatch('the log: the drive cannot read this; the last sync is read');
  expect(() => edit(worn)).toThrow('the drive cannot read this');
  expect(disk.repair()).toMatch(/the repair stopped: .* copy the image with ddrescue/);
  expect(worn.blocks.size).toBe(0);
});

test('readlink gives a target from the inode or from a block, and refuses other files', () => {
  const fs = edit(sample());
  const targets = ['x'.repeat(192), 'é'.repeat(97), 'y'.repeat(4095)];
  targets.forEach((target, index) => fs.symlink(target, `/${index}`));
  fs.sync();
  expect(targets.map((_, index) => fs.readlink(`/${index}`))).toEqual(targets);
  expect(['/a', '/none'].map((path) => codeOf(() => fs.readlink(path)))).toEqual(['EINVAL', 'ENOENT']);
});
