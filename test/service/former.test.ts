import fs from 'node:fs';
import path from 'node:path';
import { contentOf, hitOf } from '../../renderer/recover/hits';
import { extVolume, fatVolume, picture } from '../e2e/fixture';
import { native } from '../support/native';
import { scratch } from '../support/scratch';
import { formattedCard, PHOTOS, writeAt } from './formatted-card';
import { harness, LISTING } from './support';

const fresh = scratch();
const { service, run } = harness();
afterAll(() => service.dispose());

const list = async (folder, more = {}) => (await service.query('listFolder', { ...LISTING, ...more, folder })).rows;
const read = (source) => service.query('read', { source, offset: 0, length: 1 << 20 });

async function exported(request) {
  const folder = fresh('out');
  await run('export', { all: false, manifest: 'none', ...request }, { path: folder });
  const files = fs.readdirSync(folder, { recursive: true, withFileTypes: true }).filter((each) => each.isFile());
  return Object.fromEntries(files.map(({ name, parentPath }) => [name, fs.readFileSync(path.join(parentPath, name))]));
}

test('a former volume is listed once, and every thread reads it, but it takes no edit', async () => {
  const { id: image } = await service.open(formattedCard(fresh('card.img')));
  expect(await run('findLost', { image })).toMatchObject({ message: 'Found 1 former volume' });
  await run('findLost', { image });
  const [present, former, ...others] = service.summaryOf(image).allVolumes;
  expect([present.label, others]).toEqual(['NEW', []]);
  expect(former.can).toMatchObject({ edits: [], readOnly: expect.stringContaining(former.formerFrom) });

  const volume = former.index;
  const folder = { image, volume, path: '/' };
  const found = await run('findFiles', { folder, filter: 'Sunset', all: false });
  const { bytes } = await read({ kind: 'file', image, volume, path: found.items[0].path });
  expect(PHOTOS['Sunset.png'].equals(bytes)).toBe(true);
  expect(await exported({ image, volume, files: [{ path: '/' }] })).toEqual(PHOTOS);
  await service.setEditing(image, true);
  await expect(service.edit('newFolder', { image, volume, folder: '/', name: 'a' })).rejects.toThrow(/former volume/);
});

test('a live picture is never previewed under the name of the deleted one that it overwrote', async () => {
  const card = fatVolume(fresh('card.img'), { 'dcim/Old picture.png': picture(104) });
  native('mdel', ['-i', card, '::dcim/*']);
  native('mcopy', ['-i', card, '-', '::new.png'], { input: picture(105) });
  const { id: image, size } = await service.open(card);
  const { items } = await run('recover', { image, range: { offset: 0, length: size } });
  const versions = items.map((text) => hitOf(JSON.parse(text))).filter(({ name }) => name === 'Old picture.png');
  expect(versions).not.toEqual([]);
  for (const hit of versions) {
    const { bytes, unreadable } = await read(contentOf(image, hit));
    expect([unreadable[0].offset, Buffer.from(bytes).includes('PNG')]).toEqual([0, false]);
  }
});

test('files that a damaged folder no longer lists are shown, read and exported', async () => {
  const file = extVolume(fresh('ext.img'), { 'docs/inner/kept.txt': 'still here' });
  writeAt(file, 4096 * Number(native('debugfs', ['-R', 'bmap docs 0', file])), Buffer.alloc(4096));
  const { id: image } = await service.open(file);
  const volume = { image, volume: 1 };
  const top = async (all) => (await list({ ...volume, path: '/' }, { all })).map(({ name }) => name);
  expect([(await top(false)).includes('$orphans'), (await top(true)).includes('$orphans')]).toEqual([false, true]);
  const damaged = await service.query('listFolder', { ...LISTING, folder: { ...volume, path: '/docs' } });
  expect(damaged).toMatchObject({ total: 0, orphans: true });
  const [inner] = await list({ ...volume, path: '/$orphans' });
  const [kept, ...others] = await list({ ...volume, path: inner.path }, { all: true });
  expect([kept.name, others]).toEqual(['kept.txt', []]);
  const { bytes } = await read({ kind: 'file', ...volume, path: kept.path, id: kept.id });
  expect(String(Buffer.from(bytes))).toBe('still here');
  expect(await exported({ ...volume, files: [{ path: '/$orphans' }] })).toEqual({
    'kept.txt': Buffer.from('still here'),
  });
});
