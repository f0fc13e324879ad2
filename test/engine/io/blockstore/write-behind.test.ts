import fs from 'node:fs';
import path from 'node:path';
import { WriteBehindStore } from '../../../../main/engine/io/blockstore/write-behind';
import { CLI } from '../../../support/cli';
import { noise } from '../../../support/random';
import { scratch } from '../../../support/scratch';

const fresh = scratch();
const SIZE = 6 << 20;
const bytes = noise(3 << 20);

/** A store whose helper has started. */
async function helpedStore() {
  const file = fresh();
  fs.writeFileSync(file, Buffer.alloc(SIZE));
  const store = new WriteBehindStore(file, 'new.img');
  while (!store.help) store.write(0, Buffer.alloc(SIZE));
  while (!store.help.helper.ready) await new Promise((resolve) => setTimeout(resolve, 10));
  return { file, store };
}

beforeEach(() =>
  jest.replaceProperty(process, 'env', { ...process.env, STRATA_THREADS: '2', STRATA_DIST: path.dirname(CLI) }),
);
afterEach(() => jest.restoreAllMocks());

test('reads and the flushed file show overlapping writes in their order', async () => {
  const { file, store } = await helpedStore();
  const model = Buffer.alloc(SIZE);
  for (let step = 0; step < 120; step++) {
    const block = (step * 2654435761) % 6000;
    const piece = bytes.subarray(step, step + [512, 4096, 70 * 1024, 5 << 19][step % 4]);
    store.write(block, piece);
    model.set(piece, block * 512);
    if (step % 7 > 0) continue;
    const read = Buffer.alloc(piece.length);
    store.read(block, read);
    expect(read.equals(piece)).toBe(true);
  }
  store.flush();
  expect(fs.readFileSync(file).equals(model)).toBe(true);
  store.destroy();
});

test('a write that the helper fails at fails the flush, and all that follows', async () => {
  const { store } = await helpedStore();
  const send = store.help.helper.send.bind(store.help.helper);
  store.help.helper.send = (piece) => send({ ...piece, block: SIZE });
  store.write(0, bytes.subarray(0, 1 << 20));
  expect(() => store.flush()).toThrow();
  expect(() => store.flush()).toThrow();
  expect(() => store.write(0, Buffer.alloc(512))).toThrow();
  store.destroy();
});
