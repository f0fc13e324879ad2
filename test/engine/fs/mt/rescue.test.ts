import { bufferSource } from '../../../../main/engine/core/source';
import { ContentSource } from '../../../../main/engine/fs/api/content';
import { lookup, walk } from '../../../../main/engine/fs/api/walk';
import { mt } from '../../../../main/engine/fs/mt';
import { storeSource } from '../../../../main/engine/io/blockstore/bytes';
import { scan } from '../../../../main/engine/operations/scan/scan';
import { noise, random, sha256 } from '../../../support/random';
import { edit, filled, fresh, imageOf, mount, problems, storeOf, whole } from './support';

const BOTH = { indirect: true, directories: true };
const hitsIn = (bytes) => [...scan(bufferSource(bytes), { signatures: mt.signatures })];
const rebuild = (bytes) => mt.rescue.rebuild(bufferSource(bytes), hitsIn(bytes), () => {});
const wiped = (store, blocks = 1) => Buffer.from(imageOf(store)).fill(0, 0, blocks * 512);
const blockOf = (store, path) => lookup(mount(store).root, path).node.id;

function mended(bytes) {
  const copy = Buffer.from(bytes);
  for (const patch of rebuild(bytes).patches) copy.set(patch.bytes, patch.offset);
  return storeOf(copy);
}

function hashes(store) {
  const entries = [...walk({ path: '/', node: mount(store).root }, { report() {} })];
  const hashOf = (node) => sha256(whole(new ContentSource(storeSource(store), node)));
  return Object.fromEntries(entries.map(({ path, node }) => [path, node.type === 'dir' ? 'dir' : hashOf(node)]));
}

function expectRepairable(store) {
  const before = hashes(store);
  mt.writing.repair(store, { report() {} });
  expect(problems(store)).toEqual([]);
  expect(hashes(store)).toEqual(before);
}

/** Files come and go until the free list is in no order. */
function churned(seed, features) {
  const { below, chance, pick } = random(seed);
  const store = fresh(700, features);
  const editor = edit(store);
  const folders = features ? ['/a', '/a/b'] : [];
  for (const folder of folders) editor.mkdir(folder);
  for (let step = 0; step < 80; step++) {
    const path = `${pick(['', ...folders])}/f${below(8)}`;
    try {
      if (chance(0.3)) editor.remove(path);
      else editor.writeFile(path, bufferSource(noise(below(pick([2, 3000, features ? 90_000 : 56_000])), step)));
    } catch (error) {
      if (!['ENOENT', 'ENOSPC'].includes(error.code)) throw error;
    }
  }
  return store;
}

const sample = () =>
  filled(fresh(800, BOTH), {
    '/docs': null,
    '/docs/old': null,
    '/docs/old/a': noise(700, 1),
    '/docs/a': noise(51_300, 2),
    '/a': noise(130_000, 3),
    '/empty': Buffer.alloc(0),
  });

test.each([1, 2, 3, 4, 5, 6])('a worn volume is found and rebuilt among other bytes, seed %i', (seed) => {
  const store = churned(seed, seed % 2 ? BOTH : undefined);
  const padding = (name) => (seed % 3 ? noise(40 * 512, name) : Buffer.alloc(40 * 512));
  const disk = Buffer.concat([padding('before'), wiped(store), padding('after')]);
  const starts = new Set(hitsIn(disk).flatMap((hit) => mt.rescue.startsOf(bufferSource(disk), hit)));
  const tried = new Set([...starts, ...[0, 38, 39, 41, 42].map((block) => block * 512)]);
  expect(starts).toContain(40 * 512);
  expect([...tried].filter((start) => rebuild(disk.subarray(start)))).toEqual([40 * 512]);

  const back = mended(disk.subarray(40 * 512));
  expect(mt.probe(storeSource(back))).toMatchObject({ found: true, size: 700 * 512 });
  expect(hashes(back)).toEqual(hashes(store));
  expect(problems(back)).toEqual([]);
  expect(rebuild(disk.subarray(40 * 512)).patches).toHaveLength(1);
});

test.each([1, 2, 3, 5])('with the first %i blocks zeroed, folders that lost their names get new ones', (count) => {
  const store = sample();
  const back = mended(wiped(store, count));
  const top = { 1: '/docs', 2: '/docs', 3: '/folder-2' }[count];
  const wanted = hashes(store);
  if (top) expect(hashes(back)).toEqual(JSON.parse(JSON.stringify(wanted).replaceAll('/docs', top)));
  else {
    expect(hashes(back)).toMatchObject({
      '/folder-4/a': wanted['/docs/old/a'],
      '/a': wanted['/docs/a'],
      [`/a~${blockOf(store, '/a')}`]: wanted['/a'],
    });
  }
  expectRepairable(back);
});

test('more loose files than the root has slots go into a new folder', () => {
  const files = { '/x': null, '/y': null };
  for (let index = 0; index < 150; index++) files[`/${'xy'[index % 2]}/${index >> 1}`] = noise(100, index);
  const store = filled(fresh(400, BOTH), files);
  const back = mended(wiped(store, 6));
  const contents = (each) => Object.values(hashes(each)).filter((hash) => hash !== 'dir');
  expect(contents(back).sort()).toEqual(contents(store).sort());
  expectRepairable(back);
});

test('content that was wiped with the zero block is unreadable, not zeros', () => {
  const store = filled(fresh(100), { '/gone': noise(900), '/kept': noise(900, 1) });
  edit(store).remove('/gone');
  edit(store).writeFile('/kept', bufferSource(noise(2500, 2)));
  const { node } = lookup(mount(mended(wiped(store, 3))).root, '/kept');
  expect([...node.extents()].map(({ kind }) => kind)).toEqual(['data', 'data', 'unreadable', 'unreadable', 'data']);
});

test('an image in a file, and a volume that follows, are not taken for files of this one', () => {
  const inner = filled(fresh(40), { '/inner': noise(3000), '/other': noise(600) });
  const store = filled(fresh(200), { '/first': noise(5000), '/image': imageOf(inner), '/tab\tname': noise(10) });
  for (const next of [imageOf(sample()), wiped(sample()), wiped(inner)]) {
    const back = mended(Buffer.concat([wiped(store), next]));
    expect(hashes(back)).toEqual(hashes(store));
    expect(mt.probe(storeSource(back)).size).toBe(200 * 512);
  }
});

test('a full volume with one file is rebuilt, and a lone inode among other bytes is not', () => {
  const store = filled(fresh(6), { '/only': noise(2000) });
  expect(hashes(mended(wiped(store)))).toEqual(hashes(store));
  expect(rebuild(Buffer.concat([wiped(store).subarray(0, 1024), noise(50_176)]))).toBeUndefined();
});

test('a volume whose marker has an unknown version is not rebuilt', () => {
  const bytes = wiped(sample());
  expect(rebuild(bytes)).toBeDefined();
  bytes.writeUInt32LE(2, 512 + 60);
  expect(rebuild(bytes)).toBeUndefined();
});
