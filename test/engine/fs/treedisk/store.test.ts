import { checkTreedisk, createTreedisk, RamStore, TreediskStore } from '../../../../main/engine';
import { noise, random } from '../../../support/random';
import { bytesOf } from './support';

function formatted(blocks, inodes = 64, blockSize = 512) {
  const disk = new RamStore(blocks, blockSize);
  createTreedisk(disk, inodes);
  return disk;
}

test('a new treedisk has ascending groups, the last of them at the head', () => {
  const bytes = bytesOf(formatted(300, 65));
  const words = (block, count) => Array.from({ length: count }, (_, at) => bytes.readUInt32LE(block * 512 + at * 4));
  expect([words(0, 3), words(3, 3), words(131, 2), words(259, 42).slice(39)]).toEqual([
    [2, 259, 0],
    [0, 4, 5],
    [3, 132],
    [298, 299, 0],
  ]);
  expect(() => formatted(2)).toThrow(/at least 3 blocks/);
});

test('it reads and writes in the order of the original', () => {
  const disk = formatted(16);
  const log = [];
  const logged = (name) => (block, bytes) => {
    log.push(name[0] + block);
    disk[name](block, bytes);
  };
  const store = new TreediskStore({ blockSize: 512, read: logged('read'), write: logged('write') }, 0);
  const after = (work) => (work(), log.splice(0).join(' '));
  const block = Buffer.alloc(512);
  expect(log.splice(0)).toEqual(['r0', 'r1']);
  expect(after(() => store.write(0, block))).toBe('r0 r1 w1 r2 w2 w1 w15');
  expect(after(() => store.write(2, block))).toBe('r0 r1 r2 w2 w14 w1 r14 r2 w2 w14 w13');
  expect(after(() => store.read(1, block))).toBe('r0 r1 r14');
  expect(after(() => store.setsize(0))).toBe('r0 r1 r14 r2 w2 r2 w2 r2 w2 w1');
  expect(() => store.read(0, block)).toThrow(/outside store 0/);
  expect(() => new TreediskStore(disk, 64)).toThrow(/no inode 64/);
});

// Blocks of 32 bytes make deep trees of few blocks.
test.each([
  ['flat', 32, 0],
  ['flat', 512, 0],
  ['nested', 32, 1],
  ['nested twice', 64, 2],
])('%s stores with blocks of %i bytes agree with a model, even when full', (name, size, depth) => {
  const rng = random(name + size);
  const disks = [formatted(60 * 2 ** depth, 4, size)];
  while (disks.length <= depth) {
    const inner = new TreediskStore(disks.at(-1), 1);
    inner.setsize(60 * 2 ** (depth - disks.length));
    createTreedisk(inner, 4);
    disks.push(inner);
  }
  const disk = disks.at(-1);
  const models = [0, 1, 2, 3].map((inode) => ({ store: new TreediskStore(disk, inode), count: 0, blocks: new Map() }));
  let refusals = 0;
  for (let step = 0; step < 250; step++) {
    const model = rng.pick(models);
    const index = rng.below(rng.pick([2, 10, 70, 600, 2 ** 32 - 1]));
    try {
      if (rng.chance(0.85)) {
        model.store.write(index, noise(size, step));
        model.blocks.set(index, noise(size, step));
        model.count = Math.max(model.count, index + 1);
      } else {
        model.store.setsize(index);
        model.count = index;
        for (const key of model.blocks.keys()) if (key >= index) model.blocks.delete(key);
      }
    } catch (error) {
      expect(error.code).toBe('ENOSPC');
      refusals++;
    }
    expect(model.store.nblocks()).toBe(model.count);
    const read = Buffer.alloc(size, 1);
    for (const key of [...model.blocks.keys(), index, 0, model.count - 1]) {
      if (key < 0 || key >= model.count) continue;
      model.store.read(key, read);
      if (!read.equals(model.blocks.get(key) ?? Buffer.alloc(size))) throw new Error(`step ${step}, block ${key}`);
    }
    expect(checkTreedisk(disk)).toEqual([]);
  }
  expect(refusals).toBeGreaterThan(0);
  expect(disks.flatMap((each) => checkTreedisk(each))).toEqual([]);
});

test('the check names lost blocks, and a superblock that cannot be', () => {
  const disk = formatted(16);
  new TreediskStore(disk, 0).write(1, noise(512));
  disk.write(1, Buffer.alloc(512));
  expect(checkTreedisk(disk)).toMatchObject([{ what: '2 blocks are neither on it nor in a store: 14–15' }]);
  expect(checkTreedisk(new RamStore(16))).toMatchObject([{ where: 'superblock' }]);
});
