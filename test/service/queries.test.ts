import fs from 'node:fs';
import { Disk } from '../../main/engine/compat/disk';
import { readRange } from '../../main/service/worker/queries/read';
import { spanSource } from '../../main/service/worker/sources';
import { scratch } from '../support/scratch';
import { harness, LISTING, makeDisk, MIB, NOISE, PICTURE } from './support';

const fresh = scratch();
const { service, problems } = harness();
const query = service.query.bind(service);
let file, bytes, summary, image, disk;

beforeAll(async () => {
  file = makeDisk(fresh('disk.img'));
  bytes = fs.readFileSync(file);
  summary = await service.open(file);
  image = summary.id;
  disk = { kind: 'disk', image };
});
afterAll(() => service.dispose());

const stored = ({ offset, length }) => bytes.subarray(offset, offset + length);

test('opening describes the table and the volumes', () => {
  expect(summary).toMatchObject({
    path: file,
    size: 17 * MIB,
    table: { scheme: 'mbr', sectorSize: 512 },
    allVolumes: [
      { index: 1, offset: MIB, format: 'fat', label: 'CARD' },
      { index: 2, offset: 9 * MIB, format: 'ext' },
    ],
  });
});

describe.each([
  ['FAT', 1, MIB],
  ['ext4', 2, 9 * MIB],
])('on %s', (_, volume, start) => {
  const ref = (path) => ({ image, volume, path });
  const content = (path) => ({ kind: 'file', ...ref(path) });
  const list = (change) => query('listFolder', { ...LISTING, folder: ref('/'), ...change });
  const names = async (change) =>
    (await list(change)).rows.map(({ name }) => name).filter((name) => name !== 'lost+found');

  test('listings put folders first and sort naturally', async () => {
    expect(await names({})).toEqual(['photos', 'Zoo', 'Apple.md', 'img2.txt', 'img10.txt', 'noise.bin']);
    expect(await names({ descending: true })).toEqual([
      'Zoo',
      'photos',
      'noise.bin',
      'img10.txt',
      'img2.txt',
      'Apple.md',
    ]);
    expect((await names({ sort: 'size' })).slice(2)).toEqual(['img10.txt', 'Apple.md', 'img2.txt', 'noise.bin']);
    expect((await names({ sort: 'mtime' })).slice(2)).toEqual(['img2.txt', 'noise.bin', 'Apple.md', 'img10.txt']);
    expect((await names({ sort: 'type' })).slice(2)).toEqual(['noise.bin', 'Apple.md', 'img2.txt', 'img10.txt']);
    expect(await names({ foldersOnly: true })).toEqual(['photos', 'Zoo']);
  });

  test('listings are filtered and paged', async () => {
    const page = await list({ filter: 'IMG*.txt', start: 1, count: 5, locate: 'img10.txt' });
    expect(page).toMatchObject({
      total: 2,
      located: 1,
      rows: [{ path: '/img10.txt', stat: { size: 3 } }],
      problems: [],
    });
    expect(page.unfiltered).toBe((await list({})).total);
    expect((await list({ locate: 'absent' })).located).toBe(-1);
  });

  test('a file leads to its bytes and its record on the disk', async () => {
    const info = await query('fileInfo', ref('/photos/picture.png'));
    expect(stored(info.firstBytes).equals(PICTURE)).toBe(true);
    const [link] = info.definitions;
    const record = await query('structure', { image, path: link.structure });
    expect(record.trail.map(({ key }) => key)).toEqual(link.structure);
    expect(record.fields.some(({ value }) => value.replaceAll(',', '') === String(PICTURE.length))).toBe(true);
    const fields = await query('fields', { source: disk, range: { offset: link.offset, length: link.length } });
    expect(fields.map(({ structure }) => structure)).toContainEqual(link.structure);
  });

  test('extents, reads and the mapping both ways agree with the disk', async () => {
    const source = content('/noise.bin');
    const { rows } = await query('fileExtents', { file: ref('/noise.bin'), start: 0, count: 100 });
    expect(Buffer.concat(rows.map((row) => stored(row.stored))).equals(NOISE)).toBe(true);
    const tail = await query('read', { source, offset: NOISE.length - 10, length: 4096 });
    expect([Buffer.from(tail.bytes), tail.unreadable.length]).toEqual([NOISE.subarray(-10), 0]);
    const range = { offset: 200_001, length: 16 };
    const onDisk = await query('toDisk', { source, range });
    expect(stored(onDisk)).toEqual(NOISE.subarray(200_001, 200_017));
    expect(await query('fromDisk', { source, range: onDisk })).toEqual(range);
    expect(await query('fromDisk', { source, range: { offset: 0, length: 1 } })).toBeNull();
    expect(await query('owners', { image, range: onDisk, limit: 5 })).toMatchObject({
      owners: [{ kind: 'file', path: '/noise.bin', fileOffset: 200_001, volume }],
      more: false,
    });
  });

  test('content is sniffed', async () => {
    const picture = await query('sniff', { source: content('/photos/picture.png') });
    expect(picture).toMatchObject({ kind: 'image', mime: 'image/png', size: PICTURE.length });
  });

  test('fields count in the source that was asked about', async () => {
    const source = { kind: 'volume', image, volume };
    expect(await query('sourceInfo', { source })).toEqual({ size: 8 * MIB, offset: start });
    const inVolume = await query('fixedFields', { source, range: { offset: 0, length: 2048 } });
    const onDisk = await query('fixedFields', { source: disk, range: { offset: start, length: 2048 } });
    expect(inVolume.length).toBeGreaterThan(10);
    expect(inVolume.map(({ name, offset }) => [name, start + offset])).toEqual(
      onDisk.map(({ name, offset }) => [name, offset]),
    );
  });

  test('the map lies within the volume', async () => {
    const { maps, unit } = await query('volumeOverview', { image, volume });
    expect(unit.offset).toBeGreaterThanOrEqual(start);
    const cells = await query('mapCells', { image, volume, map: maps[0].key, start: maps[0].count - 1, count: 10 });
    expect(cells).toHaveLength(1);
    expect(cells[0].offset).toBeGreaterThanOrEqual(start);
    expect(cells[0].offset + cells[0].length).toBeLessThanOrEqual(start + 8 * MIB);
  });
});

test('the structure tree is paged, and owners are cut at the limit', async () => {
  const { total, rows } = await query('structureChildren', { image, path: [], start: 1, count: 10 });
  expect([total, rows.map(({ key }) => key)]).toEqual([3, ['v1', 'v2']]);
  const { owners, more } = await query('owners', { image, range: { offset: 0, length: 17 * MIB }, limit: 3 });
  expect([owners.length, more, owners[0].volume]).toEqual([3, true, undefined]);
});

test('bad requests get clear errors', async () => {
  const at = (path, volume = 1) => ({ image, volume, path });
  await expect(query('fileInfo', at('/absent'))).rejects.toMatchObject({ code: 'ENOENT' });
  await expect(query('fileInfo', { ...at('/noise.bin'), id: 1e12 })).rejects.toMatchObject({ code: 'ENOENT' });
  await expect(query('fileInfo', at('/', 7))).rejects.toThrow(/no volume 7/);
  await expect(query('listFolder', { ...LISTING, folder: at('/noise.bin') })).rejects.toThrow(/not a folder/);
  await expect(query('structure', { image, path: ['v9'] })).rejects.toThrow(/no part called "v9"/);
  await expect(query('mapCells', { image, volume: 1, map: 'x', start: 0, count: 1 })).rejects.toThrow(/no map/);
  await expect(query('volumeOverview', { image: 99, volume: 1 })).rejects.toThrow(/closed/);
});

test('a sound disk has no problems', async () => {
  expect(await problems()).toEqual([]);
});

test('in a short dump, missing bytes are unreadable, and each problem is told once', async () => {
  const noise = { volume: 1, path: '/noise.bin' };
  const { firstBytes } = await query('fileInfo', { image, ...noise });
  const short = fresh('short.img');
  fs.writeFileSync(short, bytes.subarray(0, firstBytes.offset + 1000));
  const { id } = await service.open(short);
  const read = await query('read', { source: { kind: 'file', image: id, ...noise }, offset: 500, length: 2000 });
  expect(Buffer.from(read.bytes.subarray(0, 500))).toEqual(NOISE.subarray(500, 1000));
  expect(read.unreadable).toEqual([{ offset: 1000, length: 1500, reason: expect.stringMatching(/past the end/) }]);

  // Another thread opens the image, and meets the same damage.
  await query('owners', { image: id, range: { offset: 0, length: 1 }, limit: 1 });
  const told = (await problems()).map((problem) => JSON.stringify(problem));
  expect(told.length).toBeGreaterThan(0);
  expect(new Set(told).size).toBe(told.length);
});

test('a read that the host fails is narrowed down to sectors', () => {
  const shrinking = fresh('shrinking.img');
  fs.writeFileSync(shrinking, Buffer.concat(Array(30).fill(NOISE)));
  const opened = Disk.open(shrinking);
  const kept = fs.readFileSync(shrinking).subarray(5 * MIB, 5 * MIB + 1536);
  fs.truncateSync(shrinking, 5 * MIB + 1536);
  const read = readRange(
    spanSource(opened, { offset: 0, length: opened.size }),
    { offset: 5 * MIB, length: 128 * 1024 },
    opened.size,
  );
  opened.close();
  expect(Buffer.from(read.bytes.subarray(0, 1536))).toEqual(kept);
  expect(read.unreadable).toMatchObject([{ offset: 5 * MIB + 1536, length: 128 * 1024 - 1536 }]);
});
