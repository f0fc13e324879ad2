import fs from 'node:fs';
import { scratch } from '../support/scratch';
import { harness, LISTING, makeDisk, MIB, NOISE } from './support';

const fresh = scratch();
const { service, events, run } = harness();
/** Without it the table lists only the second volume, so only a search finds the first. */
const FIRST_ENTRY = 446;
const FAT = MIB;
let file, image, status;

const volumeAt = (offset) => service.summaryOf(image).allVolumes.find((volumeInfo) => volumeInfo.offset === offset);

function zero(offset, length) {
  const handle = fs.openSync(file, 'r+');
  fs.writeSync(handle, Buffer.alloc(length), 0, length, offset);
  fs.closeSync(handle);
}

beforeAll(async () => {
  file = makeDisk(fresh('disk.img'));
  zero(FIRST_ENTRY, 16);
  image = (await service.open(file)).id;
  expect(volumeAt(FAT)).toBeUndefined();
  status = await run('findLost', { image });
});
afterAll(() => service.dispose());

test('the window is told of each lost volume before the job ends', () => {
  expect(status).toMatchObject({ state: 'done', message: expect.stringMatching(/^Found \d lost volume/) });
  const told = events.filter(({ cause }) => cause === 'found').at(-1);
  expect(told.image.allVolumes).toContainEqual(expect.objectContaining({ offset: FAT, label: 'CARD', lost: true }));
  expect(events.indexOf(told)).toBeLessThan(events.findIndex((event) => event.status?.state === 'done'));
});

test('every thread reads an adopted volume', async () => {
  const volume = volumeAt(FAT).index;
  const { rows } = await service.query('listFolder', { ...LISTING, folder: { image, volume, path: '/photos' } });
  expect(rows.map(({ name }) => name)).toEqual(['picture.png']);
  const source = { kind: 'file', image, volume, path: '/noise.bin' };
  const range = await service.query('toDisk', { source, range: { offset: 0, length: 1 } });
  expect((await service.query('owners', { image, range, limit: 1 })).owners).toMatchObject([{ path: '/noise.bin' }]);
  const request = { source, query: { text: NOISE.toString('hex', 200_000, 200_016), encoding: 'hex' } };
  expect((await run('search', request)).items).toEqual([{ offset: 200_000, length: 16 }]);
});

test('a second search adds nothing, and a new code page loses nothing', async () => {
  const { allVolumes } = service.summaryOf(image);
  await run('findLost', { image });
  expect((await service.reopen(image, { codepage: 'cp850' })).allVolumes).toEqual(allVolumes);
});

test('an adopted volume takes no edits, and says what to do', async () => {
  const { index: volume, can } = volumeAt(FAT);
  const refusal = { code: 'EROFS', message: expect.stringContaining('strata check --repair') };
  await service.setEditing(image, true);
  expect(can.edits).toEqual([]);
  await expect(service.edit('newFolder', { image, volume, folder: '/', name: 'a' })).rejects.toMatchObject(refusal);
  const patch = { source: { kind: 'volume', image, volume }, offset: 0, bytes: Uint8Array.of(1) };
  await expect(service.edit('patch', patch)).rejects.toMatchObject(refusal);
  await service.setEditing(image, false);
});

test('what was found is forgotten when another program writes to the image', async () => {
  zero(FAT, 8 * MIB);
  await run('hash', { source: { kind: 'range', image, range: { offset: 0, length: 1 } } });
  expect(volumeAt(FAT)).toBeUndefined();
});
