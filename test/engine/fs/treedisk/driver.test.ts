import { readFileSync, writeFileSync } from 'node:fs';
import { bufferSource, Disk, storeSource, structureAt, withSession } from '../../../../main/engine';
import { extentsOf } from '../../../../main/engine/fs/api/content';
import { treedisk } from '../../../../main/engine/fs/treedisk';
import { cutAtEveryWrite } from '../../../support/journaled';
import { noise, random } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { bytesOf, editorOn, filesIn, imageOf, printed, problemsIn, storeWith } from './support';

const fresh = scratch();
const FILES = { 0: noise(4096, 1), 3: Buffer.concat([Buffer.alloc(140 * 1024), noise(8192, 2)]), 70: noise(4096, 3) };
const isFound = (bytes, options) => treedisk.probe(bufferSource(bytes), options).found;
const mount = (bytes) => treedisk.mount(bufferSource(bytes), { report() {} });
const rootAt = (inode) => 512 + inode * 8;

function slotsOf(bytes, options) {
  const path = fresh();
  writeFileSync(path, bytes);
  const disk = Disk.open(path, { report() {}, ...options });
  disk.close();
  return disk.slots.map(({ offset, format }) => [offset, format]);
}

describe('detection', () => {
  test.each([512, 1024, 2048, 4096])('finds blocks of %i bytes, empty or not, in either inode order', (blockSize) => {
    const empty = imageOf(600, {}, { blockSize });
    expect([isFound(empty), mount(empty).unit.size]).toEqual([true, blockSize]);
    const image = imageOf(600, FILES, { blockSize });
    expect(printed(filesIn(bufferSource(image)))).toEqual(printed(FILES));
    const inodes = image.subarray(blockSize, blockSize + 1024);
    inodes.swap64().swap32();
    expect(isFound(image)).toBe(true);
    const store = storeWith(image);
    editorOn(store).rename('/0', '/1');
    expect(printed(filesIn(storeSource(store)))).toEqual(printed({ 1: FILES[0], 3: FILES[3], 70: FILES[70] }));
  });

  test('tells the orders apart on a disk whose free list is longer than a probe reads', () => {
    const files = { 0: Buffer.concat([Buffer.alloc(130 * 512), noise(512)]) };
    const image = imageOf(20_000, files);
    expect(printed(filesIn(bufferSource(image)))).toEqual(printed(files));
    image.subarray(512, 520).swap64().swap32();
    expect(printed(filesIn(bufferSource(image)))).toEqual(printed(files));
  });

  test('reads no more of a larger disk', () => {
    const [small, large] = [20_000, 60_000].map((sectors) => {
      const image = imageOf(sectors);
      let reads = 0;
      const readInto = (offset, target) => (reads++, image.copy(target, 0, offset));
      expect(treedisk.probe({ size: image.length, readInto }).found).toBe(true);
      return reads;
    });
    expect(large).toBeLessThanOrEqual(small + 8);
  });

  test('refuses zeros, noise and files with a few small numbers', () => {
    const rng = random('sparse');
    expect([Buffer.alloc(65536), noise(65536), Buffer.alloc(0)].filter((bytes) => isFound(bytes))).toEqual([]);
    for (let trial = 0; trial < 300; trial++) {
      const bytes = Buffer.alloc(rng.pick([16, 128, 512]) * 512);
      bytes.writeUInt32LE(1 + rng.below(3), 0);
      bytes.writeUInt32LE(rng.below(8), 4);
      for (let left = rng.below(8); left > 0; left--) {
        bytes.writeUInt32LE(rng.below(16), 512 * (1 + rng.below(7)) + 4 * rng.below(4));
      }
      expect(isFound(bytes)).toBe(false);
    }
  });

  test('finds one behind 2 MiB of something else, and a damaged one only by name', () => {
    expect(slotsOf(Buffer.concat([noise(2 << 20), imageOf(300)]))).toEqual([[2 << 20, 'treedisk']]);
    const image = imageOf(600, FILES, { blockSize: 1024 });
    image.writeUInt32LE(99_999, 4);
    expect(slotsOf(image)).toEqual([[0, null]]);
    expect(slotsOf(image, { format: 'treedisk' })).toEqual([[0, 'treedisk']]);
    expect(isFound(noise(65536), { format: 'treedisk' })).toBe(false);
    const path = fresh();
    writeFileSync(path, image);
    withSession(path, { format: 'treedisk', report() {} }, (session) => (session.repair(), session.commit()));
    expect(slotsOf(readFileSync(path))).toEqual([[0, 'treedisk']]);
    expect(printed(filesIn(bufferSource(readFileSync(path))))).toEqual(printed(FILES));
  });
});

test('each block has one owner, every link leads to its record, and the map agrees', () => {
  const image = imageOf(600, FILES);
  const volume = mount(image);
  const all = { offset: 0, length: image.length };
  const stores = [...volume.root.children()];
  const overhead = stores.flatMap((node) => [...node.overhead()]);
  const data = stores.flatMap((node) => [...extentsOf(node)].filter(({ kind }) => kind === 'data'));
  const owners = new Array(600).fill(0);
  for (const { offset, length } of [...volume.regions(all), ...volume.freeRanges(all), ...overhead, ...data]) {
    for (let at = offset; at < offset + length; at += 512) owners[at / 512]++;
  }
  expect(owners).toEqual(new Array(600).fill(1));
  const root = volume.structures();
  const paths = [...volume.records(all), ...stores.flatMap((node) => [...node.records(all)])];
  const links = paths.flatMap((path) => structureAt(root, path).fields()).map(({ link }) => link);
  const pointing = [...links, ...overhead].filter((link) => link?.structure);
  expect(pointing.length).toBeGreaterThan(12);
  for (const { offset, structure } of pointing) expect(structureAt(root, structure).range.offset).toBe(offset);
  const [map] = volume.maps();
  const roleAt = ({ offset }) => map.metrics[0].categories[map.cell(offset / 512).values.role];
  expect([all, data[0], overhead[0]].map(roleAt)).toEqual(['Superblock and inodes', 'Data', 'Indirect']);
});

test.each([512, 1024])('the editor agrees with a model, and a refusal changes nothing (blocks of %i)', (blockSize) => {
  const rng = random(blockSize);
  const store = storeWith(imageOf(100, {}, { blockSize }));
  const editor = editorOn(store);
  const padded = (bytes, size) => Buffer.concat([bytes.subarray(0, size)], Math.ceil(size / blockSize) * blockSize);
  const codes = new Set();
  let model = {};
  for (let step = 0; step < 150; step++) {
    const [a, b] = [rng.pick([0, 1, 2, 127]), rng.pick([0, 1, 2, 127, 128, '01'])];
    const size = rng.below(rng.pick([2, 2000, 90_000]));
    const content = noise(size, step).fill(0, 0, rng.chance(0.3) ? size >> 1 : 0);
    const [edit, changes] = rng.pick([
      [() => editor.writeFile(`/${b}`, bufferSource(content)), () => ({ [b]: padded(content, size) })],
      [() => editor.writeFile(`/${a}`, bufferSource(content)), () => ({ [a]: padded(content, size) })],
      [() => editor.truncate(`/${a}`, size), () => ({ [a]: padded(model[a], size) })],
      [() => editor.remove(`/${a}`), () => ({ [a]: '' })],
      [() => editor.rename(`/${a}`, `/${b}`), () => ({ [a]: '', [b]: model[a] })],
    ]);
    const before = bytesOf(store);
    try {
      edit();
      model = Object.fromEntries(Object.entries({ ...model, ...changes() }).filter(([, bytes]) => bytes.length > 0));
    } catch (error) {
      codes.add(error.code);
      expect(bytesOf(store).equals(before)).toBe(true);
    }
    expect(printed(filesIn(storeSource(store)))).toEqual(printed(model));
    expect([editor.list('/'), problemsIn(storeSource(store))]).toEqual([Object.keys(model), []]);
  }
  expect([...codes].sort()).toEqual(['EINVAL', 'ENOENT', 'ENOSPC']);
});

test('the last block can be used, and a full disk is still found', () => {
  const image = imageOf(100, { 0: noise(96 * 512) });
  expect([image.readUInt32LE(4), isFound(image)]).toEqual([0, true]);
  expect(() => imageOf(100, { 0: noise(96 * 512 + 1) })).toThrow(/no room/);
});

test('a power cut at any write of a commit leaves old or new', () => {
  const inner = imageOf(40, { 5: noise(1024) });
  const seen = [];
  const edits = [
    (editor) => editor.writeFile('/2', bufferSource(inner)),
    (editor) => editor.truncate('/0', 700),
    (editor) => editor.rename('/2', '/0'),
  ];
  const { torn, states } = cutAtEveryWrite(treedisk.writing, imageOf(160, { 0: FILES[0] }), edits, {
    inspect: (source) => seen.push([...Object.keys(filesIn(source)), ...problemsIn(source)].join()),
  });
  expect(seen).toEqual(['0', '0,2', '0,2', '0']);
  expect(torn).toBeGreaterThan(3);
  expect(filesIn(bufferSource(filesIn(bufferSource(states[3]))[0]))[5]).toEqual(noise(1024));
});

describe('repair', () => {
  const clean = imageOf(600, FILES);
  const word = (at) => clean.readUInt32LE(at);
  const tree = word(rootAt(0)) * 512;
  const firstLost = { 0: Buffer.from(FILES[0]).fill(0, 0, 512) };

  test.each([
    ['no free list', 4, 0, /neither on it nor in a store/, /rebuilt/, {}],
    ['a list that loops', 3 * 512, word(4), /already on the free list/, /rebuilt/, {}],
    ['a used block on the list', 3 * 512 + 4, word(tree), /already part of \/0/, /\/0: took/, {}],
    ['a pointer past the end', tree, 600, /\/0: slot 0 .* past the end/, /\/0: dropped 1 /, firstLost],
    ['a pointer at the inodes', tree, 1, /holds inodes/, /\/0: dropped/, firstLost],
    ['a tree that loops', tree, tree / 512, /already part of \/0/, /\/0: dropped/, firstLost],
    ['a pointer past the size', tree + 400, 9, /only 8 blocks/, /\/0: dropped/, {}],
    ['a shared tree', rootAt(70), tree / 512, /\/70: .* of \/0/, /\/70: .* copy of 9 /, { 70: FILES[0] }],
  ])('%s', (_, at, value, problem, remedy, changes) => {
    const image = Buffer.from(clean);
    image.writeUInt32LE(value, at);
    const store = storeWith(image);
    expect(problemsIn(storeSource(store)).join('\n')).toMatch(problem);
    if (value !== 0) expect(() => editorOn(store)).toThrow(/check --repair/);
    expect(treedisk.writing.repair(store, {}).join('\n')).toMatch(remedy);
    expect(problemsIn(storeSource(store))).toEqual([]);
    expect(printed(filesIn(storeSource(store)))).toEqual(printed({ ...FILES, ...changes }));
    expect(treedisk.writing.repair(store, {})).toEqual([]);
  });

  test.each([512, 1024, 2048])('does not mistake the block size %i when the free list is gone', (blockSize) => {
    for (const name of [0, 70, 127]) {
      for (const sectors of [300, 2000]) {
        const files = { [name]: FILES[0] };
        const store = storeWith(imageOf(sectors, files, { blockSize }).fill(0, 4, 8));
        treedisk.writing.repair(store, {});
        expect(printed(filesIn(storeSource(store)))).toEqual(printed(files));
      }
    }
  });

  test('a bad pointer is unreadable, not zeros', () => {
    const image = Buffer.from(clean);
    image.writeUInt32LE(600, tree);
    expect([...extentsOf(mount(image).root.child('0'))][0]).toMatchObject({ kind: 'unreadable', length: 512 });
  });

  test('leaves alone what follows the volume', () => {
    const tail = noise(1 << 20);
    const image = Buffer.concat([clean, tail]);
    image.writeUInt32LE(1, tree);
    const store = storeWith(image);
    expect(treedisk.writing.repair(store, {})).toHaveLength(2);
    expect(bytesOf(store).subarray(clean.length).equals(tail)).toBe(true);
    expect(problemsIn(storeSource(store))).toEqual([expect.stringMatching(/outside it/)]);
  });
});
