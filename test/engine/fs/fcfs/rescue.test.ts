import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { fcfs } from '../../../../main/engine/fs/fcfs';
import { storeSource } from '../../../../main/engine/io/blockstore/bytes';
import { RamStore } from '../../../../main/engine/io/blockstore/ram';
import { scan } from '../../../../main/engine/operations/scan/scan';
import { noise } from '../../../support/random';
import { fresh, hashes, mount, problems } from './support';

const hitsIn = (bytes) => [...scan(bufferSource(bytes), { signatures: fcfs.signatures })];
const rebuild = (bytes) => fcfs.rescue.rebuild(bufferSource(bytes), hitsIn(bytes), () => {});

function patched(bytes, { patches }) {
  const store = new RamStore(bytes.length / 512);
  const copy = Buffer.from(bytes);
  for (const patch of patches) copy.set(patch.bytes, patch.offset);
  store.write(0, copy);
  return store;
}

function sample(sectors, options) {
  const { objects, put, source } = fresh(sectors, { label: 'mine', ...options });
  put(1, noise(60_000, 1));
  put(2, noise(9000, 2));
  objects.sync();
  put(2, noise(700, 3));
  objects.sync();
  const image = Buffer.concat([readBytes(source, 0, source.size), noise(8192, 'after')]);
  return { image, wanted: hashes(mount(source)) };
}

test.each([
  [512, 0],
  [1024, 1],
  [4096, 0],
])('with no superblock and no index, blocks of %i bytes from %i come back', (blockSize, superblockAt) => {
  const { image, wanted } = sample(1200, { blockSize, superblockAt });
  for (const { type, offset } of hitsIn(image)) if (type === 'fcfs-superblock') image.fill(0, offset, offset + 512);
  image.fill(0, 0, (superblockAt + 3) * blockSize);
  const disk = Buffer.concat([noise(1536), image]);
  const starts = hitsIn(disk).flatMap((hit) => fcfs.rescue.startsOf(bufferSource(disk), hit));
  expect(new Set(starts)).toEqual(new Set([1536]));
  for (const start of [0, 1024, 2048]) expect(rebuild(disk.subarray(start))).toBeUndefined();

  const mending = rebuild(image);
  expect(mending).toMatchObject({ from: 'its onodes', patches: [{ offset: superblockAt * blockSize }] });
  const store = patched(image, mending);
  expect(fcfs.probe(storeSource(store))).toMatchObject({ found: true, size: 1200 * 512 });
  expect(hashes(mount(storeSource(store), () => {}))).toEqual(wanted);
  fcfs.writing.repair(store, { report() {} });
  expect(problems(storeSource(store))).toEqual([]);
  expect(hashes(mount(storeSource(store)))).toEqual(wanted);
});

test('a backup beyond the reach of a probe is found, and keeps the label', () => {
  const { image } = sample(13_000);
  const primary = Buffer.from(image.subarray(0, 512));
  image.fill(0, 0, 8193 * 512);
  expect(fcfs.probe(bufferSource(image)).found).toBe(false);
  const wanted = { from: 'the backup superblock of group 3', patches: [{ offset: 0, bytes: primary }] };
  expect(rebuild(image)).toEqual(wanted);
});

test('the end of an onode is enough to propose the start', () => {
  const { image } = sample(1200, { blockSize: 2048 });
  const { offset } = hitsIn(image).findLast(({ type }) => type === 'fcfs-onode');
  const disk = Buffer.concat([noise(512), image.fill(0, offset, offset + 512)]);
  const hit = hitsIn(disk).find(({ state }) => state === 'partial');
  expect(fcfs.rescue.startsOf(bufferSource(disk), hit)).toContain(512);
});

test('content that was zeroed with the index is unreadable, and a repair names its object', () => {
  const { image } = sample(1200);
  const [{ offset }] = mount(bufferSource(image)).root.child('1').extents();
  const store = patched(image.fill(0, 0, offset + 1024), rebuild(image));
  const { root } = mount(storeSource(store), () => {});
  expect([...root.child('1').extents()]).toMatchObject([
    { kind: 'unreadable', length: 1024 },
    { kind: 'data', start: 1024, offset: offset + 1024 },
  ]);
  const done = fcfs.writing.repair(store, { report() {} });
  expect(done.filter((line) => line.includes('damaged'))).toEqual([expect.stringContaining('kept /1,')]);
});
