import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { extVolume, fatVolume, partitionedDisk } from '../e2e/fixture';
import { addKey, encryptInPlace, luksVolume, PASSPHRASE } from '../support/luks';
import { stripeAround } from '../support/md-arrays';
import { native } from '../support/native';
import { scratch } from '../support/scratch';
import { harness, LISTING, MIB, PICTURE } from './support';

const fresh = scratch();
const SECRET = Buffer.from(PASSPHRASE);
const TEXT = 'a needle inside the layers';
let plain, card, disk, run, service, events, eventWhere;

beforeAll(() => {
  card = fatVolume(fresh('card.img'), { 'nested.txt': 'deep' });
  const files = { 'note.txt': TEXT, 'gone.png': PICTURE, 'card.img': fs.readFileSync(card) };
  plain = extVolume(fresh('plain.img'), files, ['gone.png']);
  disk = partitionedDisk(fresh('disk.img'), [card, luksVolume(fresh('luks.img'), plain)]);
});
beforeEach(() => ({ run, service, events, eventWhere } = harness(undefined, { watchMs: 20 })));
afterEach(() => service.dispose());

const volumeRef = (image, volume, at?) => ({ image, volume, ...(at && { at }) });
const fileRef = (image, volume, file, at?) => ({ ...volumeRef(image, volume, at), path: file });
const read = async (source, offset, length) =>
  Buffer.from((await service.query('read', { source, offset, length })).bytes);
const textOf = async (file) => String(await read({ kind: 'file', ...file }, 0, 100));
const states = (id) => service.summaryOf(id).sets.map(({ state }) => state);

async function unlocked(file = disk) {
  const { id, sets } = await service.open(file);
  await service.unlock(id, sets[0].id, SECRET);
  return id;
}

function stripedDisks(name) {
  return stripeAround(fs.readFileSync(plain), name).map((bytes, index) => {
    const file = fresh(`${name}-${index}.img`);
    fs.writeFileSync(file, bytes);
    return file;
  });
}

test('a locked volume is a state, a wrong passphrase is refused, and no secret reaches an event', async () => {
  const { id, sets, allVolumes } = await service.open(disk);
  expect(sets).toMatchObject([{ type: 'luks', state: 'locked' }]);
  expect(allVolumes.map(({ set }) => set)).toEqual([undefined, sets[0].id]);
  await expect(service.unlock(id, sets[0].id, Buffer.from('wrong'))).rejects.toMatchObject({ code: 'EKEYREJECTED' });
  expect(states(id)).toEqual(['locked']);
  await service.unlock(id, sets[0].id, SECRET);
  expect(service.summaryOf(id).allVolumes).toMatchObject([
    { index: 1, format: 'fat' },
    { index: 2, format: null },
    { index: 3, format: 'ext', device: '1', within: ['luks'] },
  ]);
  expect(events.filter(({ type }) => type === 'changed')).toMatchObject([{ cause: 'unlocked' }]);
  expect(events.filter(({ status }) => status?.state === 'failed')).toEqual([]);
  const hasBytes = (value) =>
    ArrayBuffer.isView(value) || (Object(value) === value && Object.values(value).some(hasBytes));
  expect(hasBytes(events)).toBe(false);
  expect(JSON.stringify(events)).not.toContain(PASSPHRASE);
});

test('a slow derivation tells its progress, lets queries through, and can be cancelled', async () => {
  const file = luksVolume(fresh('slow.img'), card, { version: 1 });
  const bytes = fs.readFileSync(file);
  // The iterations of key slot 0, which no checksum covers in LUKS1.
  bytes.writeUInt32BE(20_000_000, 212);
  fs.writeFileSync(file, bytes);
  const { id, sets } = await service.open(file);
  const unlocking = service.unlock(id, sets[0].id, SECRET).catch(({ code }) => code);
  const { status } = await eventWhere((event) => event.status?.unlocks === sets[0].id && event.status.done > 0);
  expect(String(await read({ kind: 'disk', image: id }, 0, 4))).toBe('LUKS');
  service.cancelJob(status.id);
  expect(await unlocking).toBe('ECANCELED');
  expect(states(id)).toEqual(['locked']);
});

test('a byte is followed down to the disk and up to its file, and every query names its device', async () => {
  const image = await unlocked();
  const file = fileRef(image, 3, '/note.txt');
  const { firstBytes, definitions } = await service.query('fileInfo', file);
  expect(firstBytes.device).toBe('1');
  expect(String(await read({ kind: 'disk', image, device: '1' }, firstBytes.offset, TEXT.length))).toBe(TEXT);
  const { below } = await service.query('placesOfByte', { image, device: '1', offset: firstBytes.offset });
  // The LUKS partition follows a gap of 1 MiB and the 4 MiB of FAT, and its data follows a header of 2 MiB.
  expect(below).toEqual([{ offset: 7 * MIB + firstBytes.offset, length: 1 }]);
  const { owners } = await service.query('owners', { image, range: below[0], limit: 1 });
  expect(owners).toMatchObject([{ path: '/note.txt', volume: 3, above: { device: '1', offset: firstBytes.offset } }]);
  const source = { kind: 'file', ...file };
  expect(await service.query('fromDisk', { source, range: below[0] })).toEqual({ offset: 0, length: 1 });
  const record = await service.query('structure', { image, path: definitions[0].structure });
  expect(record.fields[0].device).toBe('1');
  const { device, maps } = await service.query('volumeOverview', volumeRef(image, 3));
  const cells = await service.query('mapCells', { ...volumeRef(image, 3), map: maps[0].key, start: 0, count: 1 });
  expect([device, cells[0].device]).toEqual(['1', '1']);
});

test('jobs and nested images read through the layers', async () => {
  const image = await unlocked();
  const source = { kind: 'volume', ...volumeRef(image, 3) };
  const digest = createHash('sha256').update(fs.readFileSync(plain)).digest('hex');
  expect((await run('hash', { source })).items.map(({ value }) => value)).toContain(digest);
  const { items } = await run('search', { source, query: { text: TEXT, encoding: 'utf8' } });
  expect(items).toEqual([{ offset: fs.readFileSync(plain).indexOf(TEXT), length: TEXT.length }]);
  expect(await run('check', volumeRef(image, 3))).toMatchObject({ state: 'done', problemCount: 0 });
  const out = fresh('out');
  await run(
    'export',
    { ...volumeRef(image, 3), files: [{ path: '/note.txt' }], all: false, manifest: 'none' },
    { path: out },
  );
  expect(fs.readFileSync(path.join(out, 'note.txt'), 'utf8')).toBe(TEXT);

  const scan = await run('recover', { image, range: { offset: 0, length: fs.statSync(disk).size } });
  const { kind, offset, allocation, key, ...file } = scan.items.map(JSON.parse).find(({ type }) => type === 'png');
  expect([kind, allocation, file.device]).toEqual(['file', 'free', '1']);
  expect((await read({ kind: 'disk', image, device: '1' }, offset, 64)).equals(PICTURE.subarray(0, 64))).toBe(true);
  expect((await read({ kind: 'found', image, file, key }, 0, PICTURE.length)).equals(PICTURE)).toBe(true);

  const nested = await service.openInside(fileRef(image, 3, '/card.img'));
  expect(await textOf(fileRef(nested.id, 1, '/nested.txt'))).toBe('deep');
});

test('nothing on another device is patched, and an edit beside it keeps its key and its number', async () => {
  const copy = fresh('edited.img');
  fs.copyFileSync(disk, copy);
  const image = await unlocked(copy);
  await service.setEditing(image, true);
  const sources = [
    { kind: 'disk', image, device: '1' },
    { kind: 'range', image, range: { device: '1', offset: 0, length: 9 } },
    { kind: 'volume', ...volumeRef(image, 3) },
    { kind: 'file', ...fileRef(image, 3, '/note.txt') },
  ];
  for (const source of sources) {
    const patch = service.edit('patch', { source, offset: 0, bytes: Uint8Array.of(1) });
    await expect(patch).rejects.toMatchObject({ code: 'EROFS' });
  }
  const [{ structure }] = (await service.query('fileInfo', fileRef(image, 3, '/note.txt'))).definitions;
  const setField = service.edit('setField', { image, structure, field: 'i_uid', text: '7' });
  await expect(setField).rejects.toMatchObject({ code: 'EROFS' });
  const ofLayer = service.edit('setField', { image, structure: ['luks-2', 'header'], field: 'label', text: 'x' });
  await expect(ofLayer).rejects.toThrow(/edited as bytes/);
  expect(service.summaryOf(image).staged.steps).toBe(0);
  await service.edit('newFile', { ...volumeRef(image, 1), folder: '/', name: 'new.txt' });
  expect(await textOf(fileRef(image, 3, '/note.txt'))).toBe(TEXT);
});

test('a key file opens a volume whose header is detached', async () => {
  const data = fresh('detached.img');
  fs.copyFileSync(plain, data);
  const header = encryptInPlace(data);
  const key = Buffer.from([0, 10, 255, 13, 10]);
  addKey(header, key);
  const { id, sets } = await service.open(data);
  expect(sets).toEqual([]);
  await expect(service.addFiles(id, 'headers', [card])).rejects.toThrow(/header/);
  await service.addFiles(id, 'headers', [header]);
  await service.unlock(id, service.summaryOf(id).sets[0].id, key);
  expect(await textOf(fileRef(id, 2, '/note.txt'))).toBe(TEXT);
});

test('a missing disk is added, watched and protected, and an unrelated one is refused', async () => {
  const [[first, second], [stranger]] = [stripedDisks('ours'), stripedDisks('theirs')];
  const { id } = await service.open(first);
  expect(states(id)).toEqual(['incomplete']);
  await expect(service.addFiles(id, 'disks', [stranger])).rejects.toThrow(/belongs to no array/);
  expect([await service.offerDisk(id, card), await service.offerDisk(id, second)]).toEqual([false, true]);
  expect(states(id)).toEqual(['open']);
  const { index } = service.summaryOf(id).allVolumes.find(({ format }) => format === 'ext');
  const { rows } = await service.query('listFolder', { folder: fileRef(id, index, '/'), ...LISTING });
  expect(rows.map(({ name }) => name)).toContain('note.txt');
  await expect(service.setEditing(id, true)).rejects.toThrow(/read-only/);

  const before = fs.readFileSync(second);
  const request = { source: { kind: 'disk', image: id }, range: { offset: 0, length: 9 }, suggestedName: 'x' };
  expect(await run('saveRange', request, { path: second, existing: 'overwrite' })).toMatchObject({ state: 'failed' });
  expect(fs.readFileSync(second).equals(before)).toBe(true);

  fs.writeFileSync(second, Buffer.alloc(8192), { flag: 'r+' });
  await service.query('layers', { image: id });
  expect(states(id)).toEqual(['incomplete']);
});

test('a snapshot of a qcow2 image is a point in history, whose bytes lie on the device of that snapshot', async () => {
  const file = fresh('vm.qcow2');
  native('qemu-img', ['convert', '-O', 'qcow2', plain, file]);
  native('qemu-img', ['snapshot', '-c', 'before', file]);
  const offset = fs.readFileSync(plain).indexOf(TEXT);
  native('qemu-io', ['-c', `write -P 120 ${offset} ${TEXT.length}`, file]);
  const { id: image, allVolumes } = await service.open(file);
  expect(allVolumes[0].can.history).toBe(true);
  const { rows } = await service.query('historyPoints', { ...volumeRef(image, 1), start: 0, count: 9 });
  const at = rows.find(({ name }) => name === 'before').id;
  expect(await textOf(fileRef(image, 1, '/note.txt'))).toBe('x'.repeat(TEXT.length));
  expect(await textOf(fileRef(image, 1, '/note.txt', at))).toBe(TEXT);
  const { firstBytes } = await service.query('fileInfo', fileRef(image, 1, '/note.txt', at));
  expect(firstBytes).toMatchObject({ device: at, offset });
  expect(String(await read({ kind: 'disk', image, device: at }, offset, TEXT.length))).toBe(TEXT);
});
