import { structureAt } from '../../../../main/engine/core/struct/structure';
import { lfs } from '../../../../main/engine/fs/lfs';
import { openState } from '../../../../main/engine/fs/lfs/state';
import { storeSource, writeBytes } from '../../../../main/engine/io/blockstore/bytes';
import { RamStore } from '../../../../main/engine/io/blockstore/ram';
import { unevenVolume } from './uneven';

const MIB = 2 ** 20;

function made(segments = 100, files = 48) {
  const store = new RamStore(segments * 2048);
  const writer = unevenVolume(store, files);
  return { store, writer, mount: () => lfs.mount(storeSource(store), { report: () => undefined }) };
}

const cellsOf = (map) => Array.from({ length: map.count }, (_, index) => ({ index, ...map.cell(index) }));
const marked = (map, mark) => cellsOf(map).flatMap(({ index, marks }) => (marks?.includes(mark) ? [index] : []));
const blocksOf = (map, index) => map.parts(index).flatMap(({ blocks }) => blocks);
const allBlocks = (map) => cellsOf(map).flatMap(({ index }) => blocksOf(map, index));

test('the blocks of each segment cover it, and the live ones add up to its usage entry', () => {
  const { store, mount } = made();
  const [map] = mount().maps();
  const { usage } = openState(storeSource(store), () => undefined).tree.ifile;
  for (const { index } of cellsOf(map)) {
    const blocks = blocksOf(map, index);
    expect(blocks.map(({ offset }) => offset)).toEqual(Array.from({ length: 256 }, (_, at) => index * MIB + at * 4096));
    const live = blocks.filter(({ state, label }) => state === 'live' && !label.startsWith('Inodes'));
    const inodes = blocks.reduce((sum, { label }) => sum + Number(/^Inodes: (\d+)/.exec(label)?.[1] ?? 0), 0);
    expect([index, live.length, inodes]).toEqual([
      index,
      usage.get(index).su_live_blocks,
      usage.get(index).su_live_inodes,
    ]);
    expect(blocks.filter(({ state }) => state === 'unknown')).toEqual([]);
  }
});

test('a snapshot pins what it holds, and at its point those blocks are live', () => {
  const volume = made().mount();
  const [map] = volume.maps();
  const pinned = allBlocks(map).filter(({ state }) => state === 'pinned');
  expect(pinned.length).toBeGreaterThan(40);
  for (const { offset } of pinned) {
    expect(map.cell(Math.floor(offset / MIB))).toMatchObject({ marks: ['pinned'], values: { score: null } });
  }
  const [then] = volume.history.mount('first').maps();
  const live = allBlocks(then).filter(({ state }) => state === 'live');
  expect(live).toEqual(expect.arrayContaining(pinned.map(({ offset }) => expect.objectContaining({ offset }))));
  expect(live.length).toBeLessThan(60);
  expect(marked(then, 'head')).toEqual([then.chain.at(-1)]);
  expect(then.chain.at(-1)).toBeLessThan(map.chain.at(-1));
});

test('parts and blocks lead to structures that exist', () => {
  const volume = made(100, 6).mount();
  const [map] = volume.maps();
  const linked = cellsOf(map)
    .flatMap(({ index }) => map.parts(index))
    .flatMap((part) => [part, part.blocks[0], ...part.blocks.slice(-4)])
    .filter(({ structure }) => structure);
  expect(linked.length).toBeGreaterThan(20);
  for (const { structure, offset, length } of linked) {
    const { range } = structureAt(volume.structures(), structure);
    expect(range.offset < offset + length && offset < range.offset + range.length).toBe(true);
  }
});

test.each([
  ['cost-benefit', 'score'],
  ['greedy', 'score-greedy'],
  ['neighbourhood', 'score-neighbourhood'],
])('the %s cleaner takes the segment with the highest score', (policy, key) => {
  const { writer, mount } = made();
  const [best] = cellsOf(mount().maps()[0]).sort((a, b) => b.values[key] - a.values[key]);
  expect(best.values.live).toBeGreaterThan(0);
  expect(writer.clean({ policy, limit: 1 }).cleaned).toBe(1);
  expect(mount().maps()[0].cell(best.index).values).toMatchObject({ live: 0, state: 0, age: null, [key]: null });
});

test('what was written since the last sync is marked, up to the head', () => {
  const { writer, mount } = made();
  const [synced] = mount().maps();
  expect(marked(synced, 'unsynced')).toEqual([]);
  expect(marked(synced, 'superblock')).toEqual([16, 36, 56, 76]);
  writer.writeFile('/late', Buffer.alloc(2 * MIB, 9));
  writer.fsync();
  const [map] = mount().maps();
  expect(marked(map, 'unsynced')).toEqual(map.chain.slice(map.chain.indexOf(synced.chain.at(-1))));
  expect(marked(map, 'head')).toEqual([map.chain.at(-1)]);
  expect(map.chain).toEqual(expect.arrayContaining(marked(synced, 'next')));
  expect(marked(synced, 'next')).toHaveLength(1);
});

test('blocks whose summary is destroyed are unknown, not dead', () => {
  const { store, mount } = made();
  const lost = mount().maps()[0].parts(8).at(-1);
  writeBytes(store, lost.offset + lost.length - 512, Buffer.alloc(512));
  const { offset, blocks } = mount().maps()[0].parts(8).at(-1);
  expect(offset).toBe(lost.offset);
  expect(new Set(blocks.map(({ state }) => state))).toEqual(new Set(['unknown']));
});

test('the map of a million segments reads only what was written', () => {
  const source = storeSource(made(2 ** 20, 6).store);
  let read = 0;
  const readInto = (offset, target) => ((read += target.length), source.readInto(offset, target));
  const [map] = lfs.mount({ size: source.size, readInto }, { report: () => undefined }).maps();
  expect(map.cell(2 ** 20 - 1).values).toMatchObject({ live: 0, state: 0 });
  expect(read).toBeLessThan(MIB);
});
