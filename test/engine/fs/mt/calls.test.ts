import { BlockCache } from '../../../../main/engine/fs/mt/write/api/cache';
import { MtDevice } from '../../../../main/engine/fs/mt/write/api/device';
import { MtFileSystem } from '../../../../main/engine/fs/mt/write/api/filesystem';
import { MtDiskQueue } from '../../../../main/engine/fs/mt/write/api/queue';
import { noise, random } from '../../../support/random';
import { contentOf, fresh, imageOf, passesPlainCheck, peek, poke, problems } from './support';

describe.each([false, true])('the calls, with cache %s', (cache) => {
  let store, fs;
  const start = (blocks, features) => {
    store = fresh(blocks, features);
    fs = new MtFileSystem(store, { cache });
    return fs.open('a', 1);
  };
  afterEach(async () => {
    if (cache) await fs.sync();
    expect(problems(store)).toEqual([]);
    if (!fs.features.indirect && !fs.features.directories) expect(passesPlainCheck(store)).toBe(true);
  });

  test('refuse invalid and out-of-range descriptors', async () => {
    const closed = await start(8);
    expect(await fs.close(closed)).toBe(0);
    const bytes = Buffer.alloc(1);
    for (const fd of [closed, -1, 5, 100, 0.5, NaN]) {
      const calls = [fs.close(fd), fs.read(fd, bytes), fs.write(fd, bytes), fs.getpos(fd), fs.lseek(fd, 0)];
      expect(await Promise.all(calls)).toEqual([-1, -1, -1, -1, -1]);
    }
  });

  test('take names of 63 bytes and no more', async () => {
    await start(8);
    for (const name of ['n'.repeat(64), 'é'.repeat(32), '', 'a\0b']) {
      expect([await fs.open(name, 1), await fs.unlink(name), await fs.truncate(name, 0)]).toEqual([-1, -1, -1]);
    }
    expect([await fs.open('n'.repeat(63), 1), await fs.open('x/y', 1), await fs.mkdir('d')]).toEqual([1, 2, -1]);
  });

  test('leave an open or missing file alone', async () => {
    await start(8);
    for (const name of ['a', 'missing']) {
      expect([await fs.open(name, 0), await fs.unlink(name), await fs.truncate(name, 1)]).toEqual([-1, -1, -1]);
    }
  });

  test('run out at 100 descriptors and 123 files', async () => {
    await start(400);
    for (let fd = 1; fd < 100; fd++) expect(await fs.open(`f${fd}`, 1)).toBe(fd);
    expect(await fs.open('more', 1)).toBe(-1);
    for (let file = 100; file < 123; file++) expect([await fs.close(7), await fs.open(`f${file}`, 1)]).toEqual([0, 7]);
    await fs.close(7);
    expect([await fs.open('more', 1), await fs.unlink('f7'), await fs.open('more', 1)]).toEqual([-1, 0, 7]);
  });

  test('end the file at its last block when blocks run out', async () => {
    const fd = await start(6);
    expect([await fs.lseek(fd, 9000), await fs.getpos(fd), await fs.lseek(fd, -1)]).toEqual([-1, 2048, 2048]);
    expect([await fs.write(fd, noise(1)), await fs.write(fd, noise(0)), await fs.open('b', 1)]).toEqual([-1, 0, -1]);
    await fs.close(fd);
    expect([await fs.truncate('a', 10), await fs.truncate('a', 2049), await fs.unlink('a')]).toEqual([0, -1, 0]);
    expect(await fs.write(await fs.open('b', 1), noise(3000))).toBe(2048);
  });

  test.each([
    [{}, 56_320],
    [{ indirect: true }, 706_560],
  ])('run out of slots with %j at %d bytes', async (features, most) => {
    const fd = await start(1500, features);
    const bytes = noise(most + 1);
    expect([await fs.write(fd, bytes), await fs.write(fd, bytes), await fs.lseek(fd, most + 1)]).toEqual([
      most,
      -1,
      -1,
    ]);
    await fs.sync();
    expect(contentOf(store, '/a').equals(bytes.subarray(0, most))).toBe(true);
  });

  test('take no indirect block that would list nothing', async () => {
    const fd = await start(104, { indirect: true });
    expect([await fs.lseek(fd, 60_000), await fs.getpos(fd), await fs.open('b', 1)]).toEqual([-1, 51_200, 1]);
  });

  test('write past the end and across blocks, with zeros in the gap', async () => {
    const bytes = noise(5000);
    await writeAndClose(await start(40), bytes);
    await fs.truncate('a', 700);
    const fd = await fs.open('a', 1);
    expect([await fs.lseek(fd, 1500), await fs.write(fd, bytes, 4000), await fs.lseek(fd, 3)]).toEqual([1500, 4000, 3]);
    const back = Buffer.alloc(9000);
    expect([await fs.read(fd, back), await fs.read(fd, back), await fs.getpos(fd)]).toEqual([5497, 0, 5500]);
    expect(back.subarray(0, 5497)).toEqual(
      Buffer.concat([bytes.subarray(3, 700), Buffer.alloc(800), bytes.subarray(0, 4000)]),
    );
    expect([await fs.read(fd, back, -1), await fs.write(fd, back, 9001), await fs.lseek(fd, -2)]).toEqual([-1, -1, -1]);
  });

  async function writeAndClose(fd, bytes) {
    expect([await fs.write(fd, bytes), await fs.close(fd)]).toEqual([bytes.length, 0]);
  }

  test('are atomic for a file', async () => {
    await start(100);
    expect(await Promise.all([fs.open('b', 1), fs.open('b', 1)])).toEqual([1, -1]);
    const chunks = Array.from({ length: 20 }, (_, index) => noise(700, index));
    await Promise.all(chunks.flatMap((chunk) => [fs.write(0, chunk), fs.write(1, chunk)]));
    expect(await Promise.all([fs.close(0), fs.write(0, chunks[0])])).toEqual([0, -1]);
    await fs.sync();
    for (const path of ['/a', '/b']) expect(contentOf(store, path).equals(Buffer.concat(chunks))).toBe(true);
  });

  test('follow paths with . and ..', async () => {
    await start(40, { directories: true });
    expect([await fs.mkdir('d'), await fs.mkdir('/d/e'), await fs.mkdir('d'), await fs.open('d')]).toEqual([
      0, 0, -1, -1,
    ]);
    await writeAndClose(await fs.open('/../d/./e/../f', 1), noise(9));
    expect(await fs.readdir('d/e/..')).toEqual(['.', '..', 'e', 'f']);
    expect([await fs.rmdir('d'), await fs.unlink('d/e'), await fs.open('a/x', 1)]).toEqual([-1, -1, -1]);
    expect([await fs.unlink('.strata-mt'), await fs.open('d/..', 1)]).toEqual([-1, -1]);
    expect([await fs.unlink('d/f'), await fs.rmdir('d/e/'), await fs.rmdir('d')]).toEqual([0, 0, 0]);
  });
});

test('a broken volume fails the check at startup', () => {
  const store = fresh(8);
  poke(store, 0, 4, 2);
  expect(() => new MtFileSystem(store)).toThrow(/damaged.*block 1/);
});

test.each([false, true])('a failing store is never taken for success, with cache %s', async (cache) => {
  const store = fresh(30);
  const fs = new MtFileSystem(store, { cache });
  store.write = () => {
    throw new Error('disk gone');
  };
  await fs.open('a', 1).catch(() => {});
  await expect(fs.sync()).rejects.toThrow('disk gone');
});

test('the device refuses while busy, and moves bytes at the interrupt', async () => {
  const store = fresh(4);
  let device;
  const interrupt = new Promise((resolve) => (device = new MtDevice(store, resolve)));
  const bytes = Buffer.alloc(512, 1);
  expect([device.initiatePut(2, bytes), device.initiateGet(1, bytes), device.initiatePut(1, bytes)]).toEqual([
    0, -1, -1,
  ]);
  expect([device.busy, peek(store, 2, 1)]).toEqual([true, 0]);
  await interrupt;
  expect([device.busy, peek(store, 2, 1), peek(store, 1, 1)]).toEqual([false, 0x01010101, 0]);
});

test('the queue serves in order of arrival, past a bad request', async () => {
  const queue = new MtDiskQueue(fresh(8));
  const order = [];
  await Promise.allSettled([5, 1, 99, 7, 2].map((block) => queue.get(block).then(() => order.push(block))));
  expect(order).toEqual([5, 1, 7, 2]);
});

test('the cache gives the latest bytes under overlapping requests, and spares the device', async () => {
  const store = fresh(12);
  const [queue, model, rng] = [new MtDiskQueue(store), imageOf(store), random('cache')];
  const cache = new BlockCache(queue, 4);
  const pending = [];
  for (let step = 0; step < 600; step++) {
    const block = rng.below(12);
    const now = model.subarray(block * 512, (block + 1) * 512);
    if (rng.chance(0.5)) pending.push(cache.put(block, now.fill(step)));
    else {
      const expected = Buffer.from(now);
      pending.push(cache.get(block).then((bytes) => expect(bytes.equals(expected)).toBe(true)));
    }
    if (rng.chance(0.4)) await pending.at(-1);
  }
  await Promise.all(pending);
  await cache.sync();
  expect(imageOf(store).equals(model)).toBe(true);
  expect(queue.device.counts.gets + queue.device.counts.puts).toBeLessThan(500);
});
