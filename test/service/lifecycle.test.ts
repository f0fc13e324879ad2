import fs from 'node:fs';
import path from 'node:path';
import { native } from '../support/native';
import { scratch } from '../support/scratch';
import { faultyWorker } from './faults';
import { harness, LISTING, MIB, sparseFile, WORKER } from './support';

const fresh = scratch();
const worker = faultyWorker(fresh);
const { service, run } = harness(worker.file);
afterAll(() => service.dispose());

const blank = () => sparseFile(fresh('blank.img'), MIB);
const read = (image) => service.query('read', { source: { kind: 'disk', image }, offset: 0, length: 4 });

test('what cannot be opened is refused with the cause, and is not listed', async () => {
  await expect(service.open(fresh('absent'))).rejects.toThrow(/does not exist/);
  await expect(service.open(__dirname)).rejects.toThrow(/is a folder/);
  expect(service.images()).toEqual([]);
});

test('one file is one image, by whichever path and however soon it is opened again', async () => {
  const [file, link] = [blank(), fresh('link')];
  fs.symlinkSync(file, link);
  const opened = [...(await Promise.all([service.open(file), service.open(link)])), await service.open(file)];
  expect(new Set(opened.map(({ id }) => id)).size).toBe(1);
  await service.close(opened[0].id);
  expect((await service.open(file)).id).not.toBe(opened[0].id);
});

test('views do not wait for a slow query, and closing ends it', async () => {
  const { id } = await service.open(blank());
  worker.arm('owners', 'hang');
  const slow = service
    .query('owners', { image: id, range: { offset: 0, length: 1 }, limit: 1 })
    .catch((error) => error);
  expect((await read(id)).bytes).toHaveLength(4);
  await service.close(id);
  expect(await slow).toMatchObject({ code: 'ECANCELED' });
  await expect(read(id)).rejects.toThrow(/closed/);
});

test('another file at the same path is never read as the open one', async () => {
  const file = blank();
  const { id } = await service.open(file);
  fs.renameSync(blank(), file);
  const job = await run('hash', { source: { kind: 'disk', image: id } });
  expect(job).toMatchObject({ state: 'failed', items: [], message: expect.stringMatching(/no longer the file/) });
});

test('a job fails if the image is written under it, and the window hears of that unasked', async () => {
  const watchful = harness(WORKER, { watchMs: 20 });
  const file = sparseFile(fresh('busy.img'), 4096 * MIB);
  const { id } = await watchful.service.open(file);
  const job = watchful.service.startJob('hash', { source: { kind: 'disk', image: id } });
  await watchful.progressed(job);
  fs.writeFileSync(file, 'new', { flag: 'r+' });
  const message = expect.stringMatching(/another program wrote/);
  expect(await watchful.ended(job)).toMatchObject({ state: 'failed', items: [], message });
  expect(await watchful.eventWhere(({ type }) => type === 'changed')).toMatchObject({ cause: 'outside' });
  await watchful.service.dispose();
});

test('a new code page keeps the id, and a bad one leaves the image as it was', async () => {
  const file = blank();
  native('mkfs.fat', [file]);
  native('mmd', ['-i', file, '::QXQXQ']);
  const bytes = fs.readFileSync(file);
  bytes[bytes.indexOf('QXQXQ')] = 0x80;
  fs.writeFileSync(file, bytes);
  const { id } = await service.open(file);
  const name = async () =>
    (await service.query('listFolder', { ...LISTING, folder: { image: id, volume: 1, path: '/' } })).rows[0].name;
  expect(await name()).toBe('ÇXQXQ');
  expect(await service.reopen(id, { codepage: '866' })).toMatchObject({ id, codepage: '866' });
  await expect(service.reopen(id, { codepage: 'nonsense' })).rejects.toThrow(/code page/);
  expect(await name()).toBe('\u0410XQXQ');
});

test('the sample is made once, and opens', async () => {
  const folder = fresh('profile');
  const file = await service.createSample(folder);
  const { ino } = fs.statSync(file);
  expect((await service.open(file)).allVolumes.some(({ format }) => format !== null)).toBe(true);
  expect(fs.statSync(await service.createSample(folder)).ino).toBe(ino);
  expect(fs.readdirSync(folder)).toEqual([path.basename(file)]);
});
