import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { contentOf, hitOf, refOf } from '../../renderer/recover/hits';
import { native } from '../support/native';
import { scratch } from '../support/scratch';
import { harness, makeDisk, MIB, NOISE, PICTURE, sparseFile, writeTree } from './support';

const fresh = scratch();
const { service, run } = harness();
const range = { offset: 0, length: 17 * MIB };
let file, image;

beforeAll(async () => {
  file = makeDisk(fresh('disk.img'));
  native('mdel', ['-i', `${file}@@1M`, '::photos/picture.png', '::noise.bin']);
  image = (await service.open(file)).id;
});
afterAll(() => service.dispose());

async function recover(request) {
  const job = await run('recover', { image, range, ...request });
  expect(job.state).toBe('done');
  return job.items.map((text) => hitOf(JSON.parse(text)));
}

async function contents(id, hit) {
  const { bytes } = await service.query('read', { source: contentOf(id, hit), offset: 0, length: hit.size });
  return Buffer.from(bytes);
}

const sent = (hit) => JSON.stringify(refOf(hit));
const pictures = (hits) => hits.filter(({ type }) => type === 'png');

test('deleted files come with their folders, are read by another thread, and are exported with a manifest', async () => {
  const hits = await recover({});
  const named = hits.filter((hit) => hit.path !== undefined);
  expect(named).toMatchObject([
    { path: expect.stringMatching(/^\/photos\/.icture\.png$/), state: 'intact', status: 'deleted' },
    { path: expect.stringMatching(/^\/.oise\.bin$/), state: 'guess' },
  ]);
  expect(hits.filter(({ kind, status }) => kind === 'structure' || status === 'live')).toEqual([]);
  expect((await contents(image, named[1])).equals(NOISE)).toBe(true);
  expect(await service.query('sniff', { source: contentOf(image, named[0]) })).toMatchObject({ mime: 'image/png' });

  const folder = fresh('recovered');
  for (const manifest of ['json', 'csv', 'xml']) {
    const job = await run(
      'saveFound',
      { image, results: named.map(sent), manifest },
      { path: folder, existing: 'keep-both' },
    );
    expect(job).toMatchObject({ state: 'done', message: expect.stringMatching(/^Exported 2 files .*; 1 guessed$/) });
    const text = fs.readFileSync(path.join(folder, `strata-manifest.${manifest}`), 'utf8');
    expect(text).toContain(createHash('sha256').update(PICTURE).digest('hex'));
    expect(text.includes('<dfxml')).toBe(manifest === 'xml');
  }
  expect(fs.readFileSync(path.join(folder, 'volume-1', named[0].path)).equals(PICTURE)).toBe(true);
});

test('the scope and the options decide what is found', async () => {
  expect(pictures(await recover({ range: { offset: 9 * MIB, length: 8 * MIB }, includeLive: true }))).toMatchObject([
    { path: '/photos/picture.png', status: 'live', volumeOffset: 9 * MIB },
  ]);
  const free = await recover({ carveOnly: true, includeLive: true, freeOnly: true, structures: true });
  expect(pictures(free)).toMatchObject([{ method: 'carved', size: PICTURE.length }]);
  expect(new Set(free.map(({ allocation }) => allocation))).toEqual(new Set(['free']));
});

test('structures are listed on request, and a result that is gone does not stop an export', async () => {
  const hits = await recover({ structures: true });
  const table = hits.find(({ kind, offset }) => kind === 'structure' && offset === 0);
  const gone = { ...pictures(hits)[0], runs: [] };
  const folder = fresh('structures');
  const job = await run('saveFound', { image, results: [gone, table].map(sent), manifest: 'json' }, { path: folder });
  expect(job).toMatchObject({ message: expect.stringMatching(/^Exported 1 file .*; 1 failed$/), problemCount: 1 });
  expect(fs.readFileSync(path.join(folder, 'structures', table.name))).toEqual(fs.readFileSync(file).subarray(0, 512));
});

test('what is no result is refused before anything is written', async () => {
  const folder = fresh('refused');
  const job = await run('saveFound', { image, results: ['{"file":{}}'], manifest: 'json' }, { path: folder });
  expect([job.state, job.message, fs.existsSync(folder)]).toEqual(['failed', 'that is no result of a recovery', false]);
});

test('the files of a volume behind a wiped table are found, and can then be read and exported', async () => {
  const wiped = fresh('wiped.img');
  fs.writeFileSync(wiped, fs.readFileSync(file).fill(0, 0, 512));
  const { id } = await service.open(wiped);
  const hit = (await recover({ image: id })).find((each) => each.path === '/noise.bin');
  expect(hit).toMatchObject({ status: 'lost', volumeOffset: 9 * MIB });
  expect((await contents(id, hit)).equals(NOISE)).toBe(true);
  const job = await run('saveFound', { image: id, results: [sent(hit)], manifest: 'csv' }, { path: fresh('lost') });
  expect(job.message).toMatch(/^Exported 1 file \([^;]*$/);
});

test('resident, compressed and scattered results are read as their content', async () => {
  const files = { 'resident.txt': Buffer.from('tiny'), 'packed.txt': Buffer.from('squeeze me '.repeat(20_000)) };
  const scattered = Buffer.concat([NOISE.subarray(0, 65_536), Buffer.alloc(65_536), NOISE.subarray(65_536)]);
  const [tree, volume] = [fresh('tree'), sparseFile(fresh('ntfs.img'), 4 * MIB)];
  const all = { ...files, 'scattered.bin': scattered };
  writeTree(tree, all);
  native('mkntfs', ['-q', '-F', '-f', '-C', volume]);
  for (const name of Object.keys(all)) native('ntfscp', [volume, path.join(tree, name), name]);
  const { id } = await service.open(volume);
  const hits = await recover({ image: id, range: { offset: 0, length: 4 * MIB }, includeLive: true });
  const named = (name) => hits.find((hit) => hit.name === name);
  expect(named('packed.txt').runs[0].offset).toBeUndefined();
  expect(named('scattered.bin').runs.length).toBeGreaterThan(2);
  for (const [name, bytes] of Object.entries(all)) expect((await contents(id, named(name))).equals(bytes)).toBe(true);
});
