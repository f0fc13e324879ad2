import { mt } from '../../../../main/engine/fs/mt';
import { encodeInode } from '../../../../main/engine/fs/mt/inode';
import { DirectoryBlock, MAGIC, padded, ZeroBlock } from '../../../../main/engine/fs/mt/records';
import { RamStore } from '../../../../main/engine/io/blockstore/ram';
import { noise } from '../../../support/random';
import { examine, readErrors, truncations, upTo, Worn } from '../ordeal';
import { filled, fresh, mount, peek, poke, problems } from './support';

const FILES = { '/a': noise(700, 1), '/d/b': noise(52_000, 2), '/d/e/c': noise(10, 3) };
const sample = () => filled(fresh(120, { indirect: true, directories: true }), { '/d': null, '/d/e': null, ...FILES });
const inodeOf = (store, ...names) =>
  names.reduce((node, name) => [...node.children()].find((each) => each.name === name), mount(store).root).id;
/** The direct blocks of /d/b are all alike. */
const PLACES = [...upTo(13), ...upTo(120, 107)];

/** A folder in a folder in a folder, and so on. Each takes two blocks, and `entries` may give it further slots. */
function nested(depth, name, entries = []) {
  const store = new RamStore(1 + 2 * depth);
  const head = { magic1: MAGIC.first, block_size: 512 };
  const zero = { ...head, magic2: MAGIC.second, block_cnt: store.nblocks(), free_list_head: -1 };
  store.write(0, ZeroBlock.encode({ ...zero, file: padded([1], 123) }));
  for (let block = 1; block < store.nblocks(); block += 2) {
    const layout = { name: Buffer.from(name), size: 512, directory: true, data: [block + 1], indexes: [] };
    const file = padded([block + 2 < store.nblocks() ? block + 2 : -1, ...entries], 123);
    const table = { ...head, magic2: MAGIC.directory, dot: block, dotdot: Math.max(0, block - 2), file };
    store.write(block, Buffer.concat([encodeInode(layout), DirectoryBlock.encode(table)]));
  }
  return store;
}

test.each([
  ['version', 15, 2, /version 2, features 0x3/],
  ['feature', 16, 7, /version 1, features 0x7/],
])('an unknown %s is named, and neither read nor repaired', (_, word, value, said) => {
  const store = sample();
  poke(store, 1, word, value);
  const disk = examine(mt, store);
  expect([disk.paths(), disk.check(), disk.repair()]).toEqual([
    undefined,
    ...Array(2).fill(expect.stringMatching(said)),
  ]);
});

test('a directory cycle is entered once, and a repair ends it', () => {
  const store = sample();
  poke(store, peek(store, inodeOf(store, 'd', 'e'), 18), 6, inodeOf(store, 'd'));
  const disk = examine(mt, store);
  expect(disk.paths()).toEqual(['/d', '/d/e', '/d/e/c', '/d/e/d', '/d/b', '/a']);
  expect(disk.check()).toMatch('/d/e: file[1] names inode 2, as file[1] of / does');
  expect(disk.repair()).toBe('Cleared file[1] of /d/e, which led to no file of its own');
  expect(problems(store)).toEqual([]);
});

test('a chain cycle in the free list is named and mended', () => {
  const store = sample();
  poke(store, 119, 0, peek(store, 0, 4));
  expect(examine(mt, store).check()).toMatch('the list is a loop');
  expect([examine(mt, store).repair(), problems(store)]).toEqual(['Rebuilt the free list', []]);
});

test('an extent past the end is unreadable, and an absurd size or count is named', () => {
  const store = sample();
  poke(store, inodeOf(store, 'a'), 19, 2 ** 31 - 2);
  poke(store, inodeOf(store, 'd', 'e', 'c'), 17, 2 ** 31 - 1);
  poke(store, 0, 3, 2 ** 31 - 1);
  const disk = examine(mt, store);
  disk.browse();
  expect([disk.read('/a'), disk.read('/d/e/c').length]).toEqual([undefined, 512]);
  expect(disk.check()).toMatch(/block_cnt is 2147483647.*\n.*past the end of the image\n.*outside 0 to 706,560/);
  disk.repair();
  expect(problems(store)).toEqual([]);
});

test('an absurd count of bad slots is refused', () => {
  const disk = examine(mt, nested(1100, 'x', Array(122).fill(0)));
  expect(disk.repair()).toMatch(/^more than 131,072 slots/);
});

test('deep nesting is checked to the bottom, where a finding stays short', () => {
  const store = nested(2100, 'n'.repeat(63));
  poke(store, 4200, 5, 9999);
  const [finding, ...others] = problems(store);
  expect([finding, others]).toEqual([expect.stringMatching(/^inode \d+\/n.*: file\[0\] is 9999/), []]);
  expect(finding.length).toBeLessThan(4400);
});

test('truncation anywhere is named, and costs only what lies behind it', () => {
  const lost = truncations(mt, sample(), FILES, PLACES);
  expect([lost[0], lost[12], lost.at(-1)]).toEqual([3, 2, 0]);
});

test('a read error costs only what lies in or below its block, and a repair drops nothing for it', () => {
  const lost = readErrors(mt, sample(), FILES, PLACES);
  expect([lost[0], Math.max(...lost.slice(6))]).toEqual([3, 1]);
  expect(examine(mt, new Worn(sample(), 2)).repair()).toMatch('copy the image with ddrescue');
});
