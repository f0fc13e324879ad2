import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { native } from '../support/native';
import { scratch } from '../support/scratch';
import { harness, LISTING, makeDisk, MIB, NOISE, PICTURE, sparseFile, writeTree } from './support';

const fresh = scratch();
const { service, events, run, ended, progressed } = harness();
let file, image, disk;

beforeAll(async () => {
  file = makeDisk(fresh('disk.img'));
  image = (await service.open(file)).id;
  disk = { kind: 'disk', image };
});
afterAll(() => service.dispose());

const digest = (algorithm, bytes) => createHash(algorithm).update(bytes).digest('hex');

test('export writes the selection and a manifest, and leaves an earlier manifest alone', async () => {
  const folder = fresh('out');
  writeTree(folder, { 'strata-manifest.json': 'mine' });
  const request = {
    image,
    volume: 1,
    files: [{ path: '/photos' }, { path: '/Zoo/needle.txt' }],
    all: false,
    manifest: 'json',
  };
  const job = await run('export', request, { path: folder, existing: 'overwrite' });
  expect(job).toMatchObject({
    state: 'done',
    revealable: true,
    problemCount: 0,
    message: expect.stringMatching(/2 files/),
  });
  expect(service.outputOf(job.id)).toBe(folder);
  const read = (name) => fs.readFileSync(path.join(folder, name));
  expect(read('photos/picture.png').equals(PICTURE)).toBe(true);
  expect([`${read('needle.txt')}`, `${read('strata-manifest.json')}`]).toEqual(['a needle in a haystack', 'mine']);
  expect(`${read('strata-manifest-2.json')}`).toContain(digest('sha256', PICTURE));
});

test('an export of many names reports the one that it cannot write, and goes on', async () => {
  const tree = fresh('tree');
  const names = Array.from({ length: 40 }, (_, index) => `f${index}`);
  writeTree(tree, Object.fromEntries(names.map((name) => [name, name])));
  const many = sparseFile(fresh('many.img'), MIB);
  native('mkfs.fat', [many]);
  native('mcopy', ['-i', many, ...names.map((name) => path.join(tree, name)), '::']);
  const volume = { image: (await service.open(many)).id, volume: 1 };
  const { rows } = await service.query('listFolder', { ...LISTING, folder: { ...volume, path: '/' } });
  const folder = fresh('out');
  writeTree(folder, { f7: 'mine' });
  const files = rows.map(({ path, id }) => ({ path, id }));
  const job = await run(
    'export',
    { ...volume, files, all: false, manifest: 'none' },
    { path: folder, existing: 'refuse' },
  );
  expect(job).toMatchObject({ state: 'done', problemCount: 1, problems: [{ where: '/f7' }] });
  const written = names.map((name) => fs.readFileSync(path.join(folder, name), 'utf8'));
  expect(written).toEqual(names.map((name) => (name === 'f7' ? 'mine' : name)));
});

test('a range is saved, but never over an open image', async () => {
  const source = { kind: 'file', image, volume: 1, path: '/noise.bin' };
  const request = { source, range: { offset: 5, length: 70_000 }, suggestedName: '' };
  const target = fresh('range.bin');
  expect(await run('saveRange', request, { path: target })).toMatchObject({ state: 'done' });
  expect(fs.readFileSync(target).equals(NOISE.subarray(5, 70_005))).toBe(true);

  const other = sparseFile(fresh('other.img'), MIB);
  await service.open(other);
  const refused = await run('saveRange', request, { path: other, existing: 'overwrite' });
  expect(refused).toMatchObject({ state: 'failed', message: expect.stringMatching(/image itself/) });
  expect(fs.statSync(other).size).toBe(MIB);
});

test('search counts in its source, and refuses a bad pattern', async () => {
  const source = { kind: 'file', image, volume: 1, path: '/Zoo/needle.txt' };
  const found = await run('search', { source, query: { text: 'NEEDLE', encoding: 'utf8', ignoreCase: true } });
  expect(found).toMatchObject({ state: 'done', transient: true, items: [{ offset: 2, length: 6 }] });
  const bad = await run('search', { source, query: { text: 'zz', encoding: 'hex' } });
  expect(bad).toMatchObject({ state: 'failed', message: expect.not.stringMatching(/internal/) });
});

test('a flood of matches is batched and capped, and the outcome says so', async () => {
  const job = await run('search', { source: disk, query: { text: '00', encoding: 'hex' } });
  expect([job.items.length, job.message]).toEqual([250_000, expect.stringMatching(/there are more/)]);
  expect(Math.max(...events.map((event) => event.items?.length ?? 0))).toBeLessThanOrEqual(5000);
  expect(events.filter((event) => event.job === job.id).length).toBeLessThan(1000);
});

test('files are found by name below a folder', async () => {
  const job = await run('findFiles', { folder: { image, volume: 1, path: '/' }, filter: '*.TXT', all: false });
  expect(job.items.map((row) => row.path).sort()).toEqual(['/Zoo/needle.txt', '/img10.txt', '/img2.txt']);
});

test('the hashes are those of the image', async () => {
  const bytes = fs.readFileSync(file);
  const { items } = await run('hash', { source: disk });
  expect(items.map(({ value }) => value)).toEqual(['md5', 'sha1', 'sha256'].map((name) => digest(name, bytes)));
});

describe('a long job', () => {
  const size = 2 ** 40;
  const start = async () => {
    const source = { kind: 'disk', image: (await service.open(sparseFile(fresh('huge.img'), size))).id };
    const folder = fresh('out');
    fs.mkdirSync(folder);
    const request = { source, range: { offset: 0, length: size }, suggestedName: '' };
    const job = service.startJob('saveRange', request, { path: path.join(folder, 'all.bin') });
    expect(await progressed(job)).toMatchObject({ total: size });
    return { source, folder, job };
  };

  test('leaves queries answered, and tidies up when cancelled', async () => {
    const { source, folder, job } = await start();
    expect((await service.query('read', { source, offset: size - 4, length: 16 })).bytes).toHaveLength(4);
    expect(service.writing).toBe(true);
    service.cancelJob(job);
    expect(await ended(job)).toMatchObject({ state: 'cancelled' });
    expect([service.writing, fs.readdirSync(folder)]).toEqual([false, []]);
  });

  test('ends when its image is closed', async () => {
    const { source, folder, job } = await start();
    await service.close(source.image);
    expect(events.findLast(({ status }) => status?.id === job).status.state).toBe('cancelled');
    expect(fs.readdirSync(folder)).toEqual([]);
  });
});

test('a check finds nothing in a sound volume, and names what is wrong in a damaged one', async () => {
  expect(await run('check', { image, volume: 1 })).toMatchObject({ state: 'done', problemCount: 0 });
  const cut = fresh('cut.img');
  const bytes = fs.readFileSync(file);
  fs.writeFileSync(cut, bytes.subarray(MIB, bytes.indexOf(NOISE.subarray(0, 64)) + 4096));
  const job = await run('check', { image: (await service.open(cut)).id, volume: 1 });
  expect(job.message).toMatch(/^Found \d+ problem/);
  expect(job.problems.map(({ where }) => where)).toContain('volume 1');
});
