/* Each kind of job is held in the midst of its work, cancelled, and let go on. */

import fs from 'node:fs';
import path from 'node:path';
import { jobShapes } from '../../shared/requests';
import { hitOf, refOf } from '../../renderer/recover/hits';
import { sha256 } from '../support/random';
import { scratch } from '../support/scratch';
import { makeDeleted } from './deleted-image';
import { faultyWorker } from './faults';
import { harness, MIB, NOISE, sparseFile, writeTree } from './support';

const fresh = scratch();
const worker = faultyWorker(fresh);
const { service, events, ended, run } = harness(worker.file);
const WHOLE = { offset: 0, length: 4 * MIB };
let file, tree, lfs, card, log, disk, deleted, blank;

beforeAll(async () => {
  file = makeDeleted(fresh('card.img'));
  card = { image: (await service.open(file)).id, volume: 1 };
  disk = { kind: 'disk', image: card.image };
  const { items } = await run('recover', { image: card.image, range: WHOLE });
  deleted = items.map((text) => JSON.stringify(refOf(hitOf(JSON.parse(text)))));

  blank = (await service.open(sparseFile(fresh('blank.img'), 256 * MIB))).id;

  writeTree((tree = fresh('tree')), { a: NOISE, b: NOISE, c: NOISE });
  const { sizes } = (await service.imageFormats()).find(({ format }) => format === 'lfs');
  lfs = { format: 'lfs', size: sizes.min, label: '', from: tree, path: fresh('log.img') };
  await service.createImage(lfs);
  log = { image: (await service.open(lfs.path)).id, volume: 1 };
  await service.setEditing(log.image, true);
  await service.edit('createSnapshot', { ...log, name: 'first' });
  await service.edit('delete', { ...log, paths: ['/a', '/b'] });
});
afterAll(() => service.dispose());

async function cancelMidway(task, start, when = { after: 'look' }) {
  events.length = 0;
  worker.arm(task, 'stall', when);
  const outcome = Promise.resolve(start()).catch((error) => error);
  await Promise.race([worker.struck(), outcome.then((id) => typeof id === 'number' && ended(id))]);
  const { id } = events.find(({ type }) => type === 'job').status;
  service.cancelJob(id);
  worker.resume();
  expect(await ended(id)).toMatchObject({ state: 'cancelled', message: 'Cancelled' });
  return outcome;
}

function emptyFolder() {
  const folder = fresh('out');
  fs.mkdirSync(folder);
  return folder;
}

const JOBS = {
  export: () => ({ ...log, at: 'first', files: [{ path: '/' }], all: false, manifest: 'none' }),
  saveRange: () => ({ source: disk, range: WHOLE, suggestedName: '' }),
  saveFound: () => ({ image: card.image, results: deleted, manifest: 'json' }),
  recover: () => ({ image: card.image, range: WHOLE }),
  search: () => ({ source: disk, query: { text: 'absent', encoding: 'utf8' } }),
  findFiles: () => ({ folder: { ...card, path: '/' }, filter: '*', all: false }),
  findDeleted: () => card,
  findLost: () => ({ image: blank }),
  check: () => card,
  hash: () => ({ source: disk }),
  compare: () => ({ ...log, from: 'first' }),
  versions: () => ({ ...log, path: '/a' }),
};

test.each(Object.keys(jobShapes))('the job %s stops, and leaves no half of a file', async (name) => {
  const folder = emptyFolder();
  const output = { path: name === 'saveRange' ? path.join(folder, 'range.bin') : folder };
  await cancelMidway(name, () => service.startJob(name, JOBS[name](), output));
  const left = fs.readdirSync(folder, { recursive: true }).map((each) => path.join(folder, each));
  const manifest = left.find((each) => each.endsWith('manifest.json'));
  const whole = manifest ? JSON.stringify(JSON.parse(fs.readFileSync(manifest, 'utf8'))) : sha256(NOISE);
  const files = left.filter((each) => each !== manifest && fs.statSync(each).isFile());
  expect(files.filter((each) => !whole.includes(sha256(fs.readFileSync(each))))).toEqual([]);
});

test('a new image is not made', async () => {
  const folder = emptyFolder();
  const image = { ...lfs, path: path.join(folder, 'new.img') };
  expect(await cancelMidway('create', () => service.createImage(image))).toMatchObject({ code: 'ECANCELED' });
  expect(fs.readdirSync(folder)).toEqual([]);
});

test('an edit that is written at once leaves the volume whole', async () => {
  const restore = () => service.edit('restore', { ...log, path: '/', from: 'first' });
  expect(await cancelMidway('restore', restore)).toMatchObject({ code: 'ECANCELED' });
  expect(await run('check', log)).toMatchObject({ state: 'done', message: 'The volume is clean' });
});

describe('with a step staged', () => {
  let before;
  beforeAll(async () => {
    before = fs.readFileSync(file);
    await service.setEditing(card.image, true);
    await service.edit('patch', { source: disk, offset: 4 * MIB - 3, bytes: Buffer.from('one') });
  });

  test.each([
    ['add', () => ({ ...card, folder: '/', pick: 'files' })],
    ['fill', () => ({ source: disk, range: { offset: MIB, length: 2 * MIB }, pattern: Buffer.of(7) })],
    ['saveAs', () => ({ image: card.image })],
    ['commit', () => ({ image: card.image, description: '' })],
  ])('the edit %s changes nothing', async (name, request) => {
    const folder = emptyFolder();
    const input = { hostPaths: [tree], output: path.join(folder, 'copy.img') };
    expect(await cancelMidway(name, () => service.edit(name, request(), input))).toMatchObject({ code: 'ECANCELED' });
    expect(service.summaryOf(card.image).staged).toMatchObject({ steps: 1, bytes: 3 });
    expect([fs.readFileSync(file).equals(before), fs.readdirSync(folder)]).toEqual([true, []]);
  });
});
