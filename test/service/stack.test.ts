import fs from 'node:fs';
import { fatVolume } from '../e2e/fixture';
import { stripeInto } from '../support/arrays';
import { scratch } from '../support/scratch';
import { harness, NOISE, WORKER } from './support';

const fresh = scratch();
let app;

beforeEach(() => (app = harness(WORKER, { watchMs: 20 })));
afterEach(() => app.service.dispose());

const read = async (image, offset = 0) =>
  Buffer.from((await app.service.query('read', { source: { kind: 'disk', image }, offset, length: 4 })).bytes);

test('an array sums its threads’ counts, follows any member, and is never written', async () => {
  const members = stripeInto([fresh('a'), fresh('b')], NOISE.subarray(0, 65536), 512);
  const { id: image } = await app.service.openRaid({ kind: 'raid', level: '0', stripe: 512, members });
  const counts = async () => (await app.service.query('layers', { image })).map(({ reads }) => reads);
  const before = await counts();
  const source = { kind: 'disk', image };
  await app.run('hash', { source });
  const after = await counts();
  expect(after[0] - before[0]).toBeGreaterThanOrEqual(128);
  expect(after[0]).toBe(after[1] + after[2]);

  await expect(app.service.setEditing(image, true)).rejects.toThrow(/read-only/);
  await expect(app.service.edit('clearJournal', { image })).rejects.toThrow(/read-only/);
  const saved = await app.run(
    'saveRange',
    { source, range: { offset: 0, length: 4 }, suggestedName: '' },
    { path: members[1] },
  );
  expect(saved.state).toBe('failed');
  expect(fs.statSync(members[1]).size).toBe(32768);

  fs.writeFileSync(members[1], 'news', { flag: 'r+' });
  await app.eventWhere(({ type }) => type === 'changed');
  expect(String(await read(image, 512))).toBe('news');
});

test('a nested image follows staged edits, and closes with its file or its parent', async () => {
  const outer = fresh('outer.img');
  fatVolume(outer, { 'one.img': 'first', 'two.img': 'second' });
  const { service } = app;
  const { id: image } = await service.open(outer);
  const one = await service.openInside({ image, volume: 1, path: '/one.img' });
  const two = await service.openInside({ image, volume: 1, path: '/two.img' });
  expect(one).toMatchObject({ name: 'one.img', parent: { image, volume: 1 }, uneditable: expect.any(String) });

  await service.setEditing(image, true);
  const { firstBytes } = await service.query('fileInfo', { image, volume: 1, path: '/one.img' });
  await service.edit('patch', { source: { kind: 'disk', image }, offset: firstBytes.offset, bytes: Buffer.from('F') });
  expect(String(await read(one.id))).toBe('Firs');
  await service.edit('undo', { image });
  expect(String(await read(one.id))).toBe('firs');

  await service.edit('delete', { image, volume: 1, paths: ['/one.img'] });
  expect(app.events).toContainEqual({ type: 'closed', image: one.id, reason: expect.stringContaining('one.img') });
  await service.edit('commit', { image, description: '' });
  expect(String(await read(two.id))).toBe('seco');
  await service.close(image);
  expect(service.images()).toEqual([]);
});
