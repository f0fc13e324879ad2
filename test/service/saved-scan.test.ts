import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { scanFileOf } from '../../main/service/scan-file';
import { encodeLine } from '../../main/service/worker/scans/format';
import { MAX_OTHERS, MAX_OTHERS_SIZE, MAX_SCAN_SIZE, ScanWriter } from '../../main/service/worker/scans/writer';
import { contentOf, hitOf } from '../../renderer/recover/hits';
import { extVolume, picture } from '../e2e/fixture';
import { luksVolume, PASSPHRASE } from '../support/luks';
import { native } from '../support/native';
import { scratch } from '../support/scratch';
import { PHOTOS, writeAt } from './formatted-card';
import { harness, makeDisk, MIB, PICTURE, sparseFile } from './support';

const fresh = scratch();
let scanFolder, app;

beforeEach(() => {
  scanFolder = fresh('scans');
  app = harness(undefined, { scanFolder });
});
afterEach(() => app.service.dispose());

/** Closes the app, starts it again, and opens the image. */
async function reopen(file) {
  await app.service.dispose();
  app = harness(undefined, { scanFolder });
  return (await app.service.open(file)).id;
}

const requestFor = (image, more = {}) => ({
  image,
  range: { offset: 0, length: app.service.summaryOf(image).size },
  ...more,
});
const stored = (image) => app.service.query('savedScan', { image });
const scanFile = (file) => scanFileOf({ scanFolder, origin: { kind: 'file', path: file, parents: [] } });

async function scan(image, more?) {
  const { state, message, items } = await app.run('recover', requestFor(image, more));
  expect([state, message]).toEqual(['done', expect.any(String)]);
  return items.map((text) => JSON.parse(text));
}

async function contents(image, result) {
  const source = contentOf(image, hitOf(result));
  return Buffer.from((await app.service.query('read', { source, offset: 0, length: result.size })).bytes);
}

function loosePictures(size, offsets) {
  const file = sparseFile(fresh('loose.img'), size);
  offsets.forEach((offset, index) => writeAt(file, offset, picture(40 + index)));
  return file;
}

test('a scan outlasts the app, with the lost volume that it found, until it is forgotten', async () => {
  const file = makeDisk(fresh('disk.img'));
  native('mdel', ['-i', `${file}@@1M`, '::photos/picture.png']);
  writeAt(file, 446, Buffer.alloc(16));
  const first = await scan(await reopen(file));
  const image = await reopen(file);
  expect((await stored(image)).saved).toMatchObject({ position: { finished: true } });
  const again = await scan(image, { saved: 'show' });
  const final = (results) => results.filter(({ provisional, withdrawn }) => !provisional && !withdrawn);
  expect(again).toEqual(final(first));
  expect(app.service.summaryOf(image).allVolumes).toContainEqual(
    expect.objectContaining({ label: 'CARD', lost: true }),
  );
  const photo = again.find(({ path }) => path?.endsWith('icture.png'));
  expect((await contents(image, photo)).equals(PICTURE)).toBe(true);
  await app.service.forgetScan(image);
  expect([await stored(image), fs.readdirSync(scanFolder)]).toEqual([{}, []]);
});

test('a scan does not apply once the image has changed, even if its time was put back', async () => {
  const file = loosePictures(MIB, [4096]);
  fs.utimesSync(file, 1000, 1000);
  await scan(await reopen(file));
  fs.utimesSync(file, 2000, 2000);
  expect(await stored(await reopen(file))).toEqual({});
  fs.utimesSync(file, 1000, 1000);
  expect(await stored(await reopen(file))).toHaveProperty('saved');
  writeAt(file, 0, Buffer.from('other'));
  fs.utimesSync(file, 1000, 1000);
  const image = await reopen(file);
  const job = await app.run('recover', requestFor(image, { saved: 'show' }));
  expect(job).toMatchObject({ state: 'failed', message: expect.stringMatching(/has changed since/), items: [] });
});

test('a resumed scan reads only what was left, and ends as an uninterrupted one does', async () => {
  const file = loosePictures(40 * MIB, [4096, 16 * MIB - 512, 30 * MIB]);
  fs.utimesSync(file, 1000, 1000);
  const whole = await scan(await reopen(file));
  expect(whole).toHaveLength(3);
  const text = fs.readFileSync(scanFile(file), 'utf8');
  fs.writeFileSync(scanFile(file), text.slice(0, text.indexOf('\n', text.indexOf('carvedUpTo')) + 20));
  // The scan cannot know of this change, so the new picture is found only if the finished part is read again.
  writeAt(file, 8 * MIB, picture(50));
  fs.utimesSync(file, 1000, 1000);
  const image = await reopen(file);
  expect(await scan(image, { saved: 'show' })).toEqual(whole.slice(0, 2));
  expect(await scan(image, { saved: 'resume' })).toEqual(whole);
  expect(await scan(image)).toHaveLength(4);
});

test('a damaged scan keeps the lines before the damage, and resumes', async () => {
  const file = loosePictures(MIB, [4096, 65_536, 131_072]);
  const whole = await scan(await reopen(file));
  const text = fs.readFileSync(scanFile(file), 'utf8');
  fs.writeFileSync(scanFile(file), text.replace('"offset":65536', '"offset":65537'));
  const image = await reopen(file);
  expect(await scan(image, { saved: 'show' })).toEqual(whole.slice(0, 1));
  expect((await stored(image)).saved.position.finished).toBeUndefined();
  expect(await scan(image, { saved: 'resume' })).toEqual(whole);
  expect((await stored(image)).saved.position.finished).toBe(true);
});

test('the frozen scan of version 1 opens whole, and one of a later version is not taken', async () => {
  const frozen = (name) => fs.readFileSync(path.join(__dirname, '../fixtures/scan', name));
  const file = fresh('v1.img');
  fs.writeFileSync(file, gunzipSync(frozen('v1.img.gz')));
  fs.utimesSync(file, 1000, 1000);
  fs.mkdirSync(scanFolder);
  fs.writeFileSync(scanFile(file), gunzipSync(frozen('v1.scan.gz')));
  const image = await reopen(file);
  const results = await scan(image, { saved: 'show' });
  expect(results.map(({ name, former }) => [name, former])).toEqual(Object.keys(PHOTOS).map((name) => [name, true]));
  const widths = await Promise.all(results.map(async (result) => (await contents(image, result)).readUInt32BE(16)));
  expect(widths).toEqual([201, 202, 203]);

  const header = JSON.parse(fs.readFileSync(scanFile(file), 'utf8').split('\n')[0].slice(9));
  fs.writeFileSync(scanFile(file), encodeLine({ ...header, version: 2 }));
  expect(await stored(image)).toEqual({});
});

test('nothing is saved for an unlocked volume, or for an image inside one', async () => {
  const inner = fs.readFileSync(loosePictures(MIB, [4096]));
  const plain = extVolume(fresh('plain.img'), { 'secret.png': PICTURE, 'inner.img': inner }, ['secret.png']);
  const { id, sets } = await app.service.open(luksVolume(fresh('luks.img'), plain));
  await app.service.unlock(id, sets[0].id, Buffer.from(PASSPHRASE));
  const volume = app.service.summaryOf(id).allVolumes.find(({ format }) => format).index;
  const nested = await app.service.openInside({ image: id, volume, path: '/inner.img' });
  for (const image of [id, nested.id]) {
    expect(await scan(image)).toContainEqual(expect.objectContaining({ type: 'png' }));
    expect(await stored(image)).toEqual({ whyUnsaved: expect.stringMatching(/encrypted/) });
  }
  expect(fs.existsSync(scanFolder)).toBe(false);
});

test('the folder and each scan stay within their limits', () => {
  fs.mkdirSync(scanFolder);
  const other = (name, size, time) => fs.utimesSync(sparseFile(path.join(scanFolder, name), size), time, time);
  for (let count = 0; count <= MAX_OTHERS; count++) other(`${count}.scan`, 1, 1000 + count);
  const notes = [];
  const file = path.join(scanFolder, 'own.scan');
  new ScanWriter(file, 0, (problem) => notes.push(problem)).close({ done: 0 });
  expect(fs.readdirSync(scanFolder)).toHaveLength(MAX_OTHERS + 1);
  expect(fs.existsSync(path.join(scanFolder, '0.scan'))).toBe(false);

  other('large.scan', MAX_OTHERS_SIZE, 5000);
  new ScanWriter(file, MAX_SCAN_SIZE, (problem) => notes.push(problem)).close({ done: 0 });
  expect(fs.readdirSync(scanFolder).sort()).toEqual(['large.scan', 'own.scan']);
  expect(fs.statSync(file).size).toBe(MAX_SCAN_SIZE);
  expect(notes).toMatchObject([{ severity: 'note', what: expect.stringMatching(/not saved for later/) }]);
});
