import { bufferSource } from '../../../../main/engine/core/source';
import { CACHE_POLICIES, CacheStore } from '../../../../main/engine/io/blockstore/cache/cache';
import { CheckStore } from '../../../../main/engine/io/blockstore/layers/check';
import { DebugStore } from '../../../../main/engine/io/blockstore/layers/debug';
import { FaultStore } from '../../../../main/engine/io/blockstore/layers/fault';
import { Raid0Store } from '../../../../main/engine/io/blockstore/layers/raid0';
import { Raid1Store } from '../../../../main/engine/io/blockstore/layers/raid1';
import { SourceStore } from '../../../../main/engine/io/blockstore/layers/source';
import { StatStore } from '../../../../main/engine/io/blockstore/layers/stat';
import { PartitionStore } from '../../../../main/engine/io/blockstore/partition';
import { RamStore } from '../../../../main/engine/io/blockstore/ram';
import { noise, random } from '../../../support/random';

const SIZE = 16;
const ram = (count = 24) => new RamStore(count, SIZE);
const blocks = (...values) => Buffer.concat(values.map((value) => Buffer.alloc(SIZE, value)));

function holding(...values) {
  const store = ram(values.length);
  store.write(0, blocks(...values));
  return store;
}

function read(store, block = 0, count = store.nblocks() - block) {
  const bytes = Buffer.alloc(count * SIZE, 0xee);
  store.read(block, bytes);
  return bytes;
}

function mirror(members) {
  const said = [];
  return Object.assign(new Raid1Store(members, { report: ({ what }) => said.push(what) }), { said });
}

const strictMirror = (members) =>
  new Raid1Store(members, {
    report: ({ what }) => {
      throw new Error(what);
    },
  });

function agreesWithModel(store, seed, { resize = false, midway = () => {} } = {}) {
  const rng = random(seed);
  let model = Buffer.alloc(store.nblocks() * SIZE);
  for (let step = 0; step < 300; step++) {
    if (step === 150) midway();
    const block = rng.below(model.length / SIZE);
    const count = rng.below(Math.min(rng.pick([2, 24]), model.length / SIZE - block) + 1);
    if (resize && rng.chance(0.05)) {
      model = Buffer.concat([model], (1 + rng.below(60)) * SIZE);
      store.setsize(model.length / SIZE);
    } else if (rng.chance(0.4)) {
      const bytes = noise(count * SIZE, step);
      store.write(block, bytes);
      model.set(bytes, block * SIZE);
      bytes.fill(0);
    } else {
      expect(read(store, block, count).toString('hex')).toBe(
        model.toString('hex', block * SIZE, (block + count) * SIZE),
      );
    }
  }
  store.flush();
  expect(read(store).toString('hex')).toBe(model.toString('hex'));
  expect(() => read(store, store.nblocks(), 1)).toThrow(/outside/);
}

describe('stacks agree with a model', () => {
  const SETS = {
    '0+1': ([a, b, c, d], make) => make([new Raid0Store([a, b], 3), new Raid0Store([c, d], 3)]),
    '1+0': ([a, b, c, d], make) => new Raid0Store([make([a, b]), make([c, d])], 3),
  };

  test.each(Object.keys(SETS))('RAID %s', (name) => {
    agreesWithModel(SETS[name]([ram(), ram(), ram(), ram()], strictMirror), 1, { resize: true });
  });

  test.each(Object.keys(SETS))('RAID %s, when a drive dies', (name) => {
    const drives = [0, 1, 2, 3].map(() => new FaultStore(ram()));
    agreesWithModel(SETS[name](drives, mirror), 2, { resize: true, midway: () => (drives[0].failed = true) });
  });

  test.each(CACHE_POLICIES)('the %s cache', (policy) => {
    for (const size of [1, 16]) agreesWithModel(new CacheStore(ram(), { policy, blocks: size }), 3, { resize: true });
  });

  test.each([1, 2, 3, 4, 5, 6])('random graph %i, whose leaves share one cached disk', (seed) => {
    const rng = random(seed);
    const disk = new CacheStore(ram(10_000));
    let used = 0;
    const build = (count, depth) => {
      if (depth === 0) return new PartitionStore(disk, (used += count) - count, count);
      const below = (size = count) => build(size, depth - 1);
      return rng.pick([
        () => new Raid0Store([below(count / 2), below(count / 2)], rng.pick([1, 3])),
        () => strictMirror([below(), below(), below()]),
        () => new CacheStore(below(), { policy: rng.pick(CACHE_POLICIES), blocks: 5 }),
        () => new CheckStore(new StatStore(below())),
        () => new DebugStore(new FaultStore(below()), 'x', () => {}),
      ])();
    };
    agreesWithModel(build(48, 4), seed);
  });
});

describe('RAID 0', () => {
  test('deals whole stripes in turn', () => {
    const set = new Raid0Store([holding(1, 2, 5, 6, 9), holding(3, 4, 7, 8, 9, 9)], 2);
    expect(read(set)).toEqual(blocks(1, 2, 3, 4, 5, 6, 7, 8));
  });

  test('loses only the stripes of a missing member', () => {
    const set = new Raid0Store([undefined, holding(1, 2)]);
    expect(read(set, 3, 1)).toEqual(blocks(2));
    expect(() => read(set, 2, 1)).toThrow('member 1 is missing');
  });

  test('refuses what is no set', () => {
    expect(() => new Raid0Store([])).toThrow('at least one');
    expect(() => new Raid0Store([ram(), new RamStore(1)])).toThrow('16 and 512');
    expect(() => new Raid0Store([ram()], 0)).toThrow('stripe');
  });
});

describe('RAID 1', () => {
  test('a majority wins block by block, and nothing is repaired', () => {
    const first = holding(9, 9, 3, 4);
    const set = mirror([first, holding(1, 2, 3, 9), holding(1, 2, 3, 4)]);
    expect(read(set)).toEqual(blocks(1, 2, 3, 4));
    expect(set.said).toEqual([
      'the members disagree in blocks 0 to 1: members 2 and 3 outvote member 1',
      'the members disagree in block 3: members 1 and 3 outvote member 2',
    ]);
    expect(read(first)).toEqual(blocks(9, 9, 3, 4));
  });

  test('a tie is reported', () => {
    const set = mirror([holding(1, 2), holding(1, 3)]);
    expect(read(set)).toEqual(blocks(1, 2));
    expect(set.said).toEqual([expect.stringMatching(/block 1: members 1 and 2 have no majority.*may be wrong/)]);
  });

  test('missing and short members hide nothing', () => {
    const set = mirror([undefined, holding(1), holding(1, 2, 3)]);
    expect(read(set)).toEqual(blocks(1, 2, 3));
    expect(set.said).toEqual(['member 1 is missing', 'member 2 has only 1 of 3 blocks']);
  });

  test('members that are bad in different places make one good disk', () => {
    const set = mirror([new Raid0Store([holding(1, 3), undefined]), new Raid0Store([undefined, holding(2, 4)])]);
    expect(read(set)).toEqual(blocks(1, 2, 3, 4));
    expect(set.said).toHaveLength(2);
  });

  test('a member that missed a write is never believed again', () => {
    const [a, b] = [new FaultStore(holding(1)), new FaultStore(holding(1))];
    const set = mirror([a, b]);
    a.failed = true;
    set.write(0, blocks(2));
    a.failed = false;
    expect(read(set)).toEqual(blocks(2));
    expect(set.said).toEqual([expect.stringContaining('member 1 is out of date')]);
    b.failed = true;
    expect(() => read(set)).toThrow('no member can give block 0');
    expect(() => set.write(0, blocks(3))).toThrow('no member can take');
  });
});

describe('faults', () => {
  test.each(['bitFlip', 'lostWrite', 'tornWrite'])('the check layer notices a %s', (kind) => {
    const store = new CheckStore(new FaultStore(ram(), { [kind]: 1 }));
    store.write(5, blocks(7));
    expect(() => read(store, 5, 1)).toThrow('block 5 does not hold');
  });

  test('a torn write keeps the end of the old block', () => {
    const disk = holding(0x11);
    new FaultStore(disk, { tornWrite: 1 }).write(0, blocks(0x22));
    expect(read(disk).toString('hex')).toMatch(/^2+1+$/);
  });

  test('they follow the seed', () => {
    const flipped = (seed) => read(new FaultStore(ram(), { seed, bitFlip: 0.5 }));
    expect(flipped(1)).toEqual(flipped(1));
    expect(flipped(1)).not.toEqual(flipped(2));
    expect(() => read(new FaultStore(ram(), { readError: 1 }))).toThrow(expect.objectContaining({ code: 'EIO' }));
  });

  test('a cache shows what a half-failed write left', () => {
    const disk = ram(16);
    const cache = new CacheStore(new FaultStore(disk, { writeError: 0.2 }));
    read(cache);
    expect(() => cache.write(0, Buffer.alloc(16 * SIZE, 1))).toThrow('injected');
    expect(read(disk, 0, 1)).toEqual(blocks(1));
    expect(read(cache)).toEqual(read(disk));
  });
});

test('stat counts and debug names each call', () => {
  const lines = [];
  const stat = new StatStore(ram());
  const store = new DebugStore(stat, 'top', (line) => lines.push(line));
  store.write(1, blocks(1, 2));
  read(store, 21);
  store.setsize(4);
  store.flush();
  expect(stat.counts).toEqual({ reads: 3, writes: 2, nblocks: 1, setsize: 1, flushes: 1 });
  expect(lines.join()).toBe(
    'top: write blocks 1 to 2,top: nblocks,top: read blocks 21 to 23,top: setsize 4,top: flush',
  );
});

test('a source is whole blocks that cannot be written', () => {
  const store = new SourceStore(bufferSource(blocks(1, 2, 3).subarray(0, -1)), SIZE);
  expect(read(store)).toEqual(blocks(1, 2));
  expect(() => store.write(0, blocks(1))).toThrow('read-only');
});

test.each(['adaptive', 'clock', 'lru'])('the %s cache fills its 16 blocks and no more', (policy) => {
  const rng = random(1);
  const cache = new CacheStore(ram(100), { policy });
  const held = Array.from({ length: 500 }, () => read(cache, rng.below(90), 1 + rng.below(3)) && cache.heldBlocks);
  expect(Math.max(...held)).toBe(16);
});
