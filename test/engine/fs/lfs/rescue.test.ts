import { lfs } from '../../../../main/engine/fs/lfs';
import { repair } from '../../../../main/engine/fs/lfs/check';
import { superblockSegments } from '../../../../main/engine/fs/lfs/layout';
import { mkfsLfs } from '../../../../main/engine/fs/lfs/write/mkfs';
import { storeSource } from '../../../../main/engine/io/blockstore/bytes';
import { RamStore } from '../../../../main/engine/io/blockstore/ram';
import { blank, damageIn, edit, logOf, MIB, mount, small, stateOf, treeOf } from './rig';
import { filled, put, wipe } from './scars';

const quiet = () => undefined;
const shifted = (source, by) => ({ size: source.size - by, readInto: (at, into) => source.readInto(at + by, into) });

/** Asks the signatures at each place of a block where one of them can be. */
function hitsIn(source) {
  const hits = [];
  const block = Buffer.alloc(4096);
  for (let at = 0; at + 4096 <= source.size; at += 4096) {
    source.readInto(at, block);
    lfs.signatures.forEach(({ type, kind, magic, magicOffset, examine }, index) => {
      const within = [0, 4096 - 128][index];
      if (block[within + magicOffset] !== magic[0] || block[within + magicOffset + 1] !== magic[1]) return;
      const found = examine(source, at + within);
      if (found) hits.push({ ...found, type, kind, offset: at + within });
    });
  }
  return hits;
}

const rebuilt = (source) => lfs.rescue.rebuild(source, hitsIn(source), quiet);

function mend(store) {
  const { from, patches } = rebuilt(storeSource(store));
  for (const { offset, bytes } of patches) put(store, offset, bytes);
  return from;
}

function behead(store, count, copies = [0, 1, 2, 3]) {
  for (const copy of copies) wipe(store, superblockSegments(count)[copy] * 256);
}

function moved(store, by, more) {
  const disk = new RamStore(by + store.nblocks() + more, 4096);
  const block = Buffer.alloc(4096);
  const zero = Buffer.alloc(4096);
  for (let at = 0; at < store.nblocks(); at++) {
    storeSource(store).readInto(at * 4096, block);
    if (!block.equals(zero)) put(disk, (by + at) * 4096, block);
  }
  return disk;
}

function populate(store) {
  const fs = edit(store);
  fs.mkdir('/docs');
  for (let n = 0; n < 12; n++) fs.writeFile(`/${n % 3 ? '' : 'docs/'}f${n}`, filled(n, 3000 + n * 20_000));
  fs.symlink('docs/f0', '/link');
  fs.createSnapshot('first');
  for (const name of ['/f1', '/f7', '/f4']) fs.remove(name);
  fs.sync();
  fs.writeFile('/docs/late', filled(40, 9000));
  fs.close();
  return store;
}

const pointsOf = (store) => mount(store).history.points();

test.each([
  [100, 63],
  [101, 63],
  [102, 9],
  [303, 63],
])('rebuilds the superblocks of %i segments with %i hash bits, in a larger source', (count, hashBits) => {
  const store = moved(populate(blank(count, { hashBits })), 0, 7000);
  const [tree, points, { superblock }] = [treeOf(store), pointsOf(store), stateOf(store)];
  behead(store, count);
  expect(lfs.probe(storeSource(store)).found).toBe(false);
  expect(mend(store)).toBe('its segment summaries');
  expect(lfs.probe(storeSource(store)).size).toBe(count * MIB);
  expect([treeOf(store), pointsOf(store), damageIn(store)]).toEqual([tree, points, []]);
  for (const field of ['s_hash_bits', 's_first_free_inode', 's_free_blocks_count', 's_next_block', 's_sync'])
    expect(stateOf(store).superblock[field]).toBe(superblock[field]);
});

test('a cleaned log that has come round, with commits after its last sync, comes back and takes edits', () => {
  const store = small(30);
  const fs = edit(store);
  for (let n = 0; n < 110; n++) {
    fs.writeFile(`/f${n % 9 ? n % 5 : n}`, filled(n, 400_000));
    if (n % 4 === 0) fs.sync();
    if (n % 30 === 29) fs.clean();
  }
  fs.fsync();
  expect(stateOf(store).head.counter).toBeGreaterThan(35);
  const tree = treeOf(store);
  behead(store, 100);
  mend(store);
  expect([treeOf(store), damageIn(store)]).toEqual([tree, []]);
  const again = edit(store);
  again.writeFile('/new', filled(1, 5000));
  again.close();
  expect(damageIn(store)).toEqual([]);
});

test('takes the latest mkfs, though the earlier one has a longer log and a later clock', () => {
  const store = populate(blank());
  mkfsLfs(store, { volumeId: 8, now: () => 1e12 });
  const fs = edit(store, { now: () => 1e12 });
  fs.writeFile('/only', filled(1, 100));
  fs.close();
  const tree = treeOf(store);
  behead(store, 100);
  mend(store);
  expect([treeOf(store), damageIn(store)]).toEqual([tree, []]);
});

test('keeps the label of a copy that the probe cannot find', () => {
  const store = moved(populate(blank(100, { label: 'kept' })), 0, 9000);
  behead(store, 100, [0]);
  expect(lfs.probe(storeSource(store)).found).toBe(false);
  mend(store);
  expect(lfs.probe(storeSource(store)).label).toBe('kept');
});

test('every hit leads to the start and to no other, and a wrong start rebuilds nothing', () => {
  const start = 30 * MIB + 3 * 4096;
  const disk = storeSource(moved(populate(blank()), start / 4096, 100));
  const hits = hitsIn(disk);
  expect(new Set(hits.map(({ type }) => type)).size).toBe(2);
  for (const hit of hits) expect(lfs.rescue.startsOf(disk, hit)).toEqual([start]);
  for (const off of [-MIB, -4096, 4096, 20 * MIB]) expect(rebuilt(shifted(disk, start + off))).toBeUndefined();
  expect(rebuilt(shifted(disk, start)).patches).toHaveLength(4);
});

test('without the newest ifile, it rolls forward from the one before', () => {
  const store = populate(blank());
  const tree = treeOf(store);
  wipe(store, Math.floor(stateOf(store).superblock.s_ifile_addr / 4096));
  behead(store, 100);
  expect(mend(store)).toBe('its segment summaries');
  expect(treeOf(store)).toEqual(tree);
});

test('without any ifile, it makes one from the inodes, which a repair moves into the log', () => {
  const store = populate(blank());
  const tree = treeOf(store);
  for (const { extension } of logOf(store))
    if (extension.x_ifile_addr) wipe(store, Math.floor(extension.x_ifile_addr / 4096));
  behead(store, 100);
  expect(mend(store)).toBe('the inodes in its log');
  expect(treeOf(store)).toEqual(tree);
  repair(store, { report: quiet });
  expect([treeOf(store), damageIn(store).filter((what) => !what.includes('snapshot first'))]).toEqual([tree, []]);
});
