import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { Disk } from '../../../../main/engine/compat/disk';
import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { structureAt } from '../../../../main/engine/core/struct/structure';
import { GONE } from '../../../../main/engine/fs/api/driver';
import { fcfs } from '../../../../main/engine/fs/fcfs';
import { FcfsStore } from '../../../../main/engine/fs/fcfs/write/objects';
import { Ownership } from '../../../../main/engine/graph/owners';
import { createImage } from '../../../../main/engine/operations/edit/create';
import { versionsOf } from '../../../../main/engine/operations/history/versions';
import { cutAtEveryWrite } from '../../../support/journaled';
import { noise, random, sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { contentOf, fail, fresh, hashes, mount, problems } from './support';

const temp = scratch();
const fixture = (name) => fs.readFileSync(path.join(__dirname, '../../../fixtures/fcfs', name));

test('the frozen image of version 1 opens whole, at every point', () => {
  const source = bufferSource(gunzipSync(fixture('v1.img.gz')));
  const { history } = mount(source);
  expect(history.points().map(({ id }) => hashes(history.mount(id)))).toEqual(JSON.parse(fixture('v1.json')));
  expect(problems(source)).toEqual([]);
});

test('an onode has the specified bytes, and a hole is the run (0, 0)', () => {
  const { objects, source } = fresh();
  const object = objects.create({ number: 7 });
  object.write(noise(1024), 1536);
  object.retain();
  const raw = readBytes(source, mount(source).root.child('7').definitions()[0].offset, 512);
  expect([0, 8, 16, 24, 32].map((at) => raw.readBigUInt64BE(at))).toEqual([0x4f4e6f4465563101n, 7n, 3n, 2n, 2n]);
  expect([40, 44, 200, 204, 208, 220].map((at) => raw.readUInt32BE(at))).toEqual([252, 1, 0, 0, 3, 2]);
  expect([object.release(), object.release(), objects.has(7)]).toEqual([1, 0, false]);
});

test.each([1, 2, 3])('random operations agree with a model, now and at every point (seed %i)', (seed) => {
  const rng = random(seed);
  const { store, source } = fresh(seed === 3 ? 900 : 260, {
    superblockAt: seed % 2,
    blockSize: seed === 3 ? 2048 : 512,
  });
  let objects = new FcfsStore(store);
  const model = new Map();
  const points = { 0: {} };
  const resized = (bytes, size) => Buffer.concat([bytes], size);
  const tally = { done: 0, full: 0 };
  for (let step = 0; step < 400; step++) {
    const number = rng.pick([1, 2, 3, 4, 900]);
    const fork = model.has(`${number}`) && rng.chance(0.3) ? rng.pick(['a', 'b']) : '';
    const key = fork ? `${number}:${fork}` : `${number}`;
    const bytes = noise(1 + rng.below(rng.pick([50, 3000, 60_000])), step);
    const [at, old, kind] = [rng.below(50_000), model.get(key), rng.below(10)];
    const before = sha256(readBytes(source, 0, source.size));
    try {
      if (!old || kind === 0) {
        objects.put(number, { [fork]: bufferSource(bytes) });
        model.set(key, bytes);
      } else if (kind < 7) {
        objects.open(number).write(bytes, at, fork);
        model.set(key, resized(old, Math.max(old.length, at + bytes.length)));
        model.get(key).set(bytes, at);
      } else if (kind < 9) {
        objects.open(number).truncate(at, fork);
        model.set(key, resized(old, at));
      } else if (fork) {
        objects.open(number).removeFork(fork);
        model.delete(key);
      } else {
        objects.open(number).remove();
        for (const each of ['', ':a', ':b']) model.delete(key + each);
      }
      tally.done++;
    } catch (error) {
      if (error.code !== 'ENOSPC') throw error;
      expect(sha256(readBytes(source, 0, source.size))).toBe(before);
      tally.full++;
    }
    if (!rng.chance(0.5)) continue;
    objects.sync();
    const { history } = mount(source);
    const ids = history.points().map(({ id }) => id);
    points[ids.at(-1)] = Object.fromEntries([...model].map(([name, content]) => [name, sha256(content)]));
    for (const id of [ids[0], ids.at(-1), rng.pick(ids)]) expect(hashes(history.mount(id))).toEqual(points[id]);
    expect(problems(source)).toEqual([]);
    expect(objects.freeBytes()).toBe(new FcfsStore(store).freeBytes());
    if (rng.chance(0.1)) objects = new FcfsStore(store);
  }
  expect(tally.done).toBeGreaterThan(200);
  expect(tally.full).toBeGreaterThan(0);
});

test('a reclaimed point is gone, even to a reader that already has it', () => {
  const { objects, put, source } = fresh();
  put(1, noise(120_000, 1));
  objects.sync();
  const past = mount(source).history.mount('1');
  const [extent] = past.root.child('1').extents();
  for (const seed of [2, 3]) {
    put(1, noise(120_000, seed));
    objects.sync();
  }
  expect(() => readBytes(past.source, extent.offset, 10)).toThrow(GONE);
  expect(() => mount(source).history.mount('1')).toThrow(GONE);
  expect(contentOf(mount(source).history.mount('2'), '1').equals(noise(120_000, 2))).toBe(true);
});

test('history is bounded, and NoVersion objects have none', () => {
  const { objects, put, source } = fresh(2000);
  for (let change = 1; change <= 260; change++) {
    put(1, `kept ${change}`);
    put(2, `dropped ${change}`, { noVersion: true });
    objects.sync();
  }
  const count = (name) => versionsOf(mount(source).history, name, { report: fail }).versions.length;
  expect([count('/1'), count('/2'), objects.open(2).revisions().length]).toEqual([256, 1, 1]);
  expect(problems(source)).toEqual([]);
});

test('a fork is made empty under a free name, and NoVersion can be turned on and off', () => {
  const { objects, put, source } = fresh();
  const object = put(1, 'data');
  const edited = () => {
    objects.sync();
    object.write(Buffer.from('x'), 0, 'extra');
    return object.revisions().length;
  };
  object.createFork('extra');
  expect(object.stat().forks[1]).toEqual({ name: 'extra', size: 0 });
  expect(() => object.createFork('extra')).toThrow('already has a fork');
  expect(() => object.createFork('a/b')).toThrow('cannot name a fork');
  object.setNoVersion(true);
  expect([edited(), edited(), object.stat().noVersion]).toEqual([1, 1, true]);
  object.setNoVersion(false);
  expect([edited(), edited(), object.stat().noVersion]).toEqual([2, 3, false]);
  expect([contentOf(mount(source), '1:extra').toString(), problems(source)]).toEqual(['x', []]);
});

test('a new object shows nothing of a deleted one, in slack or in holes', () => {
  const { objects, put, source } = fresh(100);
  put(1, Buffer.alloc(objects.freeBytes() - 3072, 'S')).remove();
  for (let number = 2; number < 30; number++) put(number, 'x').truncate(2000);
  const volume = mount(source);
  for (let number = 2; number < 30; number++) {
    const [{ offset }] = volume.root.child(`${number}`).extents();
    expect(readBytes(source, offset, 512).includes('S')).toBe(false);
    expect(contentOf(volume, `${number}`).toString()).toBe('x'.padEnd(2000, '\0'));
  }
});

test('content is one run in each group, and a full volume can be emptied', () => {
  const { objects, put, source } = fresh(6000);
  put(1, noise(2_500_000));
  expect([...mount(source).root.child('1').extents()]).toHaveLength(2);
  expect(() => {
    for (;;) objects.create();
  }).toThrow('no room');
  for (const number of objects.list()) objects.open(number).remove();
  put(1, noise(2_600_000));
  expect(problems(source)).toEqual([]);
});

test('every byte has an owner, and every link leads to a record', () => {
  const file = temp();
  fs.writeFileSync(file, gunzipSync(fixture('v1.img.gz')));
  const disk = Disk.open(file, { report: fail });
  const owners = [...new Ownership(disk).owners({ offset: 0, length: disk.size })];
  expect(owners.filter(({ kind }) => kind === 'unknown')).toEqual([]);
  expect(owners.reduce((sum, { length }) => sum + length, 0)).toBe(disk.size);
  const root = disk.mount().structures();
  const links = [];
  const visit = (node) => {
    for (const { link } of node.fields?.() ?? []) if (link?.structure) links.push(link);
    const children = node.children?.();
    for (let index = 0; index < children?.count; index++) visit(children.at(index));
  };
  visit(root);
  expect(links.length).toBeGreaterThan(8);
  for (const { structure, offset } of links) expect(structureAt(root, structure).range.offset).toBe(offset);
  disk.close();
});

test('named files get numbers that numbered files do not need', () => {
  const [from, image] = [temp(), temp()];
  fs.mkdirSync(`${from}/docs`, { recursive: true });
  for (const name of ['0.txt', '1', 'docs/a.txt']) fs.writeFileSync(`${from}/${name}`, `in ${name}`);
  createImage('fcfs', image, { size: 1 << 20, from, fill: (editor) => editor.rename('/0.txt', '/b.txt') });
  const volume = mount(bufferSource(fs.readFileSync(image)));
  const texts = ['1', '2', 'b.txt', '3:name', '4', '4:name'].map((name) => contentOf(volume, name).toString());
  expect(texts).toEqual(['in 1', 'in 0.txt', 'in 0.txt', 'docs/', 'in docs/a.txt', 'docs/a.txt']);
});

test('commits survive a power cut at every write', () => {
  const edits = [
    (editor) => editor.writeFile('/1', bufferSource(noise(14_000, 1))),
    (editor) => editor.writeFile('/1', bufferSource(noise(14_000, 2))),
    (editor) => editor.writeFile('/a.txt', bufferSource(noise(14_000, 3))),
    (editor) => editor.remove('/1'),
  ];
  const inspect = (source) => expect(problems(source)).toEqual([]);
  expect(cutAtEveryWrite(fcfs.writing, fresh(100).store, edits, { inspect }).torn).toBeGreaterThan(0);
});
