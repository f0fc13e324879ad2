import fs from 'node:fs';
import path from 'node:path';
import { scratch } from '../support/scratch';
import { makeDeleted } from './deleted-image';
import { harness, LISTING, NOISE, PICTURE } from './support';

const fresh = scratch();
const { service, run } = harness();
let volume;

beforeAll(async () => {
  volume = { image: (await service.open(makeDeleted(fresh('card.img')))).id, volume: 1 };
});
afterAll(() => service.dispose());

const list = (folder, more = {}) =>
  service.query('listFolder', { ...LISTING, folder: { ...volume, path: folder }, withDeleted: true, ...more });
const refOf = ({ path, id, deleted }) => ({ path, id, deleted });
const read = (row) =>
  service.query('read', { source: { kind: 'file', ...volume, ...refOf(row) }, offset: 0, length: 1 << 20 });
const named = async (folder, name) => (await list(folder)).rows.filter((row) => row.name === name);

test('deleted entries are listed where they were, and only on request', async () => {
  expect(service.summaryOf(volume.image).allVolumes[0].can.deleted).toBe(true);
  expect(await run('findDeleted', volume)).toMatchObject({ state: 'done', message: 'Found 4 deleted files' });
  const page = await list('/');
  expect(page.rows.map(({ name, deleted }) => [name, deleted])).toEqual([
    ['Kept', undefined],
    ['Old Photos', 0],
    ['Long Noise.bin', 1],
    ['My Notes.txt', undefined],
    ['My Notes.txt', 1],
    ['My Notes.txt', 2],
  ]);
  expect(page.deleted).toEqual({ here: 4, deeper: 1 });
  expect((await list('/', { locate: 'My Notes.txt', locateDeleted: 2 })).located).toBe(5);
  expect((await list('/', { withDeleted: false })).rows.map(({ name }) => name)).toEqual(['Kept', 'My Notes.txt']);
});

test('each version has its own bytes', async () => {
  const texts = await Promise.all((await named('/', 'My Notes.txt')).map(read));
  expect(texts.map(({ bytes }) => Buffer.from(bytes).toString())).toEqual(['third\n', 'first\n', 'second\n']);
});

test('a deleted folder opens, and its files are judged, read and found by name', async () => {
  const { gone, rows } = await list('/Old Photos');
  expect([gone, rows]).toMatchObject([true, [{ name: 'A Picture.png', remains: { state: 'intact' } }]]);
  expect(PICTURE.equals((await read(rows[0])).bytes)).toBe(true);
  expect((await service.query('fileInfo', { ...volume, ...refOf(rows[0]) })).remains.method).toBe('directory entry');
  const search = { folder: { ...volume, path: '/' }, filter: '*.png', all: false, withDeleted: true };
  expect((await run('findFiles', search)).items).toEqual(rows);
});

test('blocks that are in use again are never given as the file’s', async () => {
  const [row] = await named('/', 'Long Noise.bin');
  const { bytes, unreadable } = await read(row);
  expect(row.remains.state).toBe('partial');
  expect(unreadable).toEqual([
    { offset: 0, length: 2048, reason: expect.stringMatching(/^these blocks are in use again/) },
  ]);
  expect(NOISE.subarray(2048, 10_000).equals(bytes.subarray(2048))).toBe(true);
});

test('an export keeps versions apart, and names what is not whole', async () => {
  const out = fresh('out');
  const files = (await list('/')).rows.slice(1).map(refOf);
  const { message } = await run('export', { ...volume, files, all: false, manifest: 'none' }, { path: out });
  const names = fs.readdirSync(out).sort();
  expect(names).toEqual([
    'Long Noise (partial).bin.partial',
    expect.stringMatching(/^My Notes \(deleted 1/),
    expect.stringMatching(/^My Notes \(deleted 2/),
    'My Notes.txt',
    'Old Photos',
  ]);
  expect(names.slice(1, 4).map((name) => fs.readFileSync(path.join(out, name), 'utf8'))).toEqual([
    'first\n',
    'second\n',
    'third\n',
  ]);
  expect(PICTURE.equals(fs.readFileSync(path.join(out, 'Old Photos/A Picture.png')))).toBe(true);
  expect(message).toContain('named “partial” or “guess”');
});

test('a deleted file is not edited, and never stands for the live one of its name', async () => {
  const file = { ...volume, path: '/My Notes.txt', deleted: 1 };
  await service.setEditing(volume.image, true);
  const patch = { source: { kind: 'file', ...file }, offset: 0, bytes: Uint8Array.of(1) };
  await expect(service.edit('patch', patch)).rejects.toThrow('a deleted file cannot be edited');
  await expect(service.openInside(file)).rejects.toThrow('export a deleted file');
  await expect(service.query('fileInfo', { ...file, deleted: 3 })).rejects.toMatchObject({ code: 'ENOENT' });
});

test('a file that a staged edit deletes is listed as deleted', async () => {
  await service.edit('delete', { ...volume, paths: ['/My Notes.txt'] });
  expect((await named('/', 'My Notes.txt')).map(({ deleted }) => deleted)).toEqual([1, 2, 3]);
});
