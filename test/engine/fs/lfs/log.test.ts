import { readBytes } from '../../../../main/engine/core/source';
import { pathToData, pathToIndirect } from '../../../../main/engine/fs/lfs/block-map';
import { stateOf as segmentState } from '../../../../main/engine/fs/lfs/ifile';
import { parseJournal } from '../../../../main/engine/fs/lfs/journal';
import * as partial from '../../../../main/engine/fs/lfs/partial';
import { storeSource } from '../../../../main/engine/io/blockstore/bytes';
import { PowerStore } from '../../../support/power';
import { noise } from '../../../support/random';
import { blank, edit, logOf, MIB, small, stateOf } from './rig';

test('indirect blocks are numbered in pre-order', () => {
  const store = blank();
  const fs = edit(store);
  const file = fs.open('/a', 'w');
  const blocks = [20, 21, 533, 1045, 262_676, 262_677, 262_677 + 512 ** 2];
  for (const block of blocks) file.write(Buffer.from('x'), block * 4096);
  file.fsync();
  const own = [...partial.describedBlocks(storeSource(store), logOf(store).at(-1))].filter(
    ({ ino }) => ino === file.inode,
  );
  const indices = (indirect) =>
    own
      .filter((each) => each.indirect === indirect)
      .map(({ index }) => index)
      .sort((a, b) => a - b);
  expect(indices(false)).toEqual(blocks);
  expect(indices(true)).toEqual([0, 1, 2, 3, 513, 514, 515, 516, 1028, 1029]);
  for (const path of blocks.slice(1).map((block) => pathToData(block).slice(0, -1))) {
    expect(pathToIndirect(path.at(-1).index)).toEqual(path);
  }
});

test('an inode is written once in a partial segment, and a phantom covers the rest of the segment', () => {
  const store = blank();
  const source = storeSource(store);
  const fs = edit(store);
  const files = ['/a', '/b'].map((path) => fs.open(path, 'w'));
  for (let round = 0; round < 10; round++) files[round % 2].write(noise(5000));
  fs.fsync();
  const numbers = partial
    .inodeAddresses(logOf(store).at(-1))
    .map((address) => readBytes(source, address, 4).readUInt32LE());
  expect(numbers.sort()).toEqual([2, 3, 4]);
  const phantoms = () => partial.chainedPartials(source, 7, 4).map((each) => partial.hasFlag(each, 'phantom'));
  expect(phantoms()).toEqual([false, true]);
  fs.mkdir('/c');
  fs.fsync();
  expect(phantoms()).toEqual([false, false, true]);
});

test('each of the eight operations has its jline', () => {
  const store = blank();
  const fs = edit(store);
  fs.writeFile('/f', noise(1));
  fs.mkdir('/d');
  fs.mknod('/n', { kind: 'char', device: 5 });
  fs.link('/f', '/d/l');
  fs.symlink('to', '/s');
  fs.rename('/d/l', '/m');
  fs.unlink('/m');
  fs.rmdir('/d');
  fs.fsync();
  const lines = [...parseJournal(partial.readJournal(storeSource(store), logOf(store).at(-1)))];
  expect(lines.map(({ operation, inodes, names }) => `${operation} ${inodes} ${names}`)).toEqual([
    'create 2,3,0 f,',
    'mkdir 2,4,0 d,',
    'mknod 2,5,0 n,',
    'link 4,3,0 l,',
    'symlink 2,6,0 s,to',
    'rename 4,3,2 l,m',
    'unlink 2,3,0 m,',
    'rmdir 2,4,0 d,',
  ]);
});

test('a sync comes by itself once enough segments are written, and fsync is none', () => {
  const store = blank();
  const fs = edit(store);
  const syncs = [];
  for (let count = 0; count < 15; count++) {
    fs.writeFile(`/${count}`, noise(MIB));
    fs.fsync();
    syncs.push(stateOf(store).superblock.s_sync);
  }
  expect([syncs[0], syncs[8], syncs[14]]).toEqual([1, 1, 2]);
});

test('opening, reading and closing write nothing', () => {
  const store = new PowerStore(blank());
  const fs = edit(store);
  fs.list('/');
  fs.idle();
  fs.close();
  expect(store.blocks.size).toBe(0);
});

describe('a dead segment is not reclaimed', () => {
  const usageOf = (store, segment) => segmentState(stateOf(store).tree.ifile.usage.get(segment));
  function withDeadSegment(beforeDeath = () => undefined) {
    const store = small(26);
    const fs = edit(store);
    fs.writeFile('/a', noise(3 * MIB));
    fs.sync();
    beforeDeath(fs);
    fs.remove('/a');
    return { store, fs };
  }

  test('before a sync has made its death durable', () => {
    const { store, fs } = withDeadSegment();
    const free = fs.statistics().free_segs;
    fs.fsync();
    expect([usageOf(store, 5), fs.statistics().free_segs]).toEqual(['possibly free', free]);
    fs.sync();
    expect(usageOf(store, 5)).toBe('empty');
  });

  test('while roll-forward would start in it', () => {
    const store = blank();
    const fs = edit(store);
    fs.mkdir('/a');
    fs.sync();
    // Everything in the head's segment dies, and nothing takes its place there.
    const { segments, cache } = fs.writer;
    const { su_live_blocks, su_live_inodes } = cache.ifile.usage.get(4);
    segments.release(4, su_live_blocks, su_live_inodes);
    segments.reclaim();
    expect(segmentState(cache.ifile.usage.get(4))).toBe('possibly free');
  });

  test('while a snapshot holds it, even after reopening', () => {
    const { store, fs } = withDeadSegment((before) => before.createSnapshot('kept'));
    fs.close();
    const again = edit(store);
    again.mkdir('/b');
    again.clean();
    expect(usageOf(store, 5)).toBe('possibly free');
    again.deleteSnapshot('kept');
    expect(usageOf(store, 5)).toBe('empty');
  });
});

test('a cleaner of one’s own can mirror the usage table from its messages, and is held to the window', () => {
  const store = blank();
  const [infos, units] = [[], new Map()];
  let send;
  let victims = [];
  const cleaner = {
    start: (given) => (send = given)({ type: 'REGISTER' }),
    receive(info) {
      infos.push(info);
      if (info.type === 'SET') units.set(info.segment, info.units);
      const sign = { SET_PARTIAL: 1, UPDATE: -1 }[info.type];
      if (sign) units.set(info.segment, units.get(info.segment) + sign * info.units);
      if (info.type === 'PING') for (const segment of victims) send({ type: 'COLLECT', segment });
    },
  };
  const fs = edit(store, { cleaner });
  fs.idle();
  for (let index = 0; index < 30; index++) fs.writeFile(`/${index}`, noise(100_000, index));
  for (let index = 0; index < 30; index += 2) fs.remove(`/${index}`);
  fs.sync();
  for (let index = 0; index < 30; index += 2) fs.writeFile(`/${index}`, noise(100_000, index));
  fs.sync();
  const head = stateOf(store).head.block >> 8;
  victims = [4, head, 1e6];
  fs.idle();
  fs.close();
  expect([infos[0], infos.at(-1)]).toEqual([{ type: 'INIT', segmentCount: 100 }, { type: 'END' }]);
  const rejected = infos.filter(({ type }) => type === 'REJECT');
  expect(rejected).toEqual([head, 1e6].map((segment) => ({ type: 'REJECT', segment, reason: 'window' })));
  expect(usageAt(4)).toBe(0);
  for (const [segment, count] of units) expect([segment, count]).toEqual([segment, usageAt(segment)]);
  expect(edit(store).readFile('/1').equals(noise(100_000, 1))).toBe(true);

  function usageAt(segment) {
    const { su_live_blocks, su_live_inodes } = stateOf(store).tree.ifile.usage.get(segment);
    return su_live_blocks * 16 + su_live_inodes;
  }
});
