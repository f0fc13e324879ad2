import { partialsOf } from '../../../../main/engine/fs/lfs/partial';
import { mkfsLfs } from '../../../../main/engine/fs/lfs/write/mkfs';
import { storeSource } from '../../../../main/engine/io/blockstore/bytes';
import { RamStore } from '../../../../main/engine/io/blockstore/ram';
import { PowerStore } from '../../../support/power';
import { noise } from '../../../support/random';
import { blank, codeOf, damageIn, edit, MIB, stateOf } from './rig';

test('987,966 KiB gives the figures of the text', () => {
  const store = new RamStore(987_966 * 2);
  mkfsLfs(store);
  const { superblock, copies, tree } = stateOf(store);
  expect(superblock.s_segment_count).toBe(964);
  expect(tree.ifile.file.inode.i_size).toBe(15_472);
  expect(copies.map(({ segment }) => segment * MIB)).toEqual([0x01000000, 0x0fc00000, 0x1e800000, 0x2d400000]);
  for (const { found } of copies) expect(found).toEqual(superblock);
  expect(damageIn(store)).toEqual([]);
});

test('so does 101 MiB, with a segment each for the root, the ifile and its inode', () => {
  const store = blank(101);
  const { superblock, tree } = stateOf(store);
  expect(superblock).toMatchObject({
    s_segment_count: 101,
    s_free_seg_count: 93,
    s_first_free_inode: 3,
    s_used_inodes: 3,
    s_magic: 0x1234,
  });
  expect([1, 2, 3, 4].map((segment) => partialsOf(storeSource(store), 7, segment).length)).toEqual([1, 1, 1, 0]);
  const names = [...tree.directory(tree.file(2)).entries()].map(({ name }) => name.toString());
  expect(names.sort()).toEqual(['.', '..', '.ifile']);
});

test('1 TiB is made, and takes a file, with few writes', () => {
  const store = new PowerStore(new RamStore(2 ** 28, 4096));
  mkfsLfs(store);
  const fs = edit(store);
  fs.writeFile('/a', noise(10_000));
  fs.close();
  expect(store.blocks.size * 4096).toBeLessThan(MIB / 4);
  expect(edit(store).readFile('/a').equals(noise(10_000))).toBe(true);
  expect(edit(store).freeBytes() / 2 ** 40).toBeCloseTo(0.8, 3);
});

test('too small a store and too long a label are refused before anything is written', () => {
  for (const [segments, label] of [
    [99, 'a'],
    [100, 'é'.repeat(32)],
  ]) {
    const store = new PowerStore(new RamStore(segments * 256, 4096));
    expect(codeOf(() => mkfsLfs(store, { label }))).toBe('EINVAL');
    expect(store.events).toEqual([]);
  }
});
