import fs from 'node:fs';
import os from 'node:os';
import { scratch } from '../support/scratch';
import { makeDeleted } from './deleted-image';
import { faultyWorker, holdClock } from './faults';
import { harness, LISTING, MIB, NOISE, sparseFile, writeTree } from './support';

const fresh = scratch();
holdClock();
const worker = faultyWorker(fresh);
const { service, events, eventWhere, ended, run, problems } = harness(worker.file, { watchMs: 50 });
let card;

beforeAll(() => (card = makeDeleted(fresh('card.img'))));
afterEach(async () => {
  for (const { id } of service.images()) await service.close(id);
  events.length = 0;
});
afterAll(() => service.dispose());

const END = 4 * MIB - 8192;
const failure = (promise) => promise.catch((error) => error);
const runningJob = async () => (await eventWhere(({ type }) => type === 'job')).status.id;

async function opened() {
  const file = fresh('copy.img');
  fs.copyFileSync(card, file);
  const image = (await service.open(file)).id;
  const source = { kind: 'disk', image };
  return {
    file,
    image,
    source,
    read: async (offset = END) =>
      String(Buffer.from((await service.query('read', { source, offset, length: 3 })).bytes)),
    edit: (name, request = {}, input?) => service.edit(name, { image, ...request }, input),
    stored: () => [END, END + 4096].map((at) => fs.readFileSync(file).toString('latin1', at, at + 3)),
  };
}

/** With two steps staged, in different sectors. */
async function staged() {
  const it = await opened();
  await service.setEditing(it.image, true);
  await service.edit('patch', { source: it.source, offset: END, bytes: Buffer.from('one') });
  await service.edit('patch', { source: it.source, offset: END + 4096, bytes: Buffer.from('two') });
  return it;
}

describe('a reader', () => {
  test.each([
    ['exit', /crashed \(exit code 3\)/],
    ['hang', /stuck for 30 seconds/],
  ])('that is made to %s loses one answer, and the window is told', async (fault, cause) => {
    const { image, read } = await staged();
    worker.arm('listFolder', fault);
    const lost = failure(service.query('listFolder', { ...LISTING, folder: { image, volume: 1, path: '/' } }));
    const behind = read();
    await worker.struck();
    if (fault === 'hang') await passSeconds(33);
    expect((await lost).message).toMatch(cause);
    expect(await behind).toBe('one');
    expect(await ended(await runningJob())).toMatchObject({
      state: 'failed',
      message: expect.stringContaining('only a folder could not be read'),
    });
  });

  test('that waits for a slow drive is left alone', async () => {
    const { source } = await opened();
    worker.arm('hash', 'stall', { after: 'readSync', file: 'img$' });
    const job = service.startJob('hash', { source });
    await worker.struck();
    await passSeconds(70);
    worker.resume();
    expect(await ended(job)).toMatchObject({ state: 'done' });
  });

  test('that only computes, but tells of its progress, is left alone', async () => {
    const { source } = await opened();
    worker.arm('hash', 'crawl');
    const job = service.startJob('hash', { source });
    await worker.struck();
    for (let round = 0; round < 4; round++) {
      events.length = 0;
      await eventWhere(({ status }) => status?.id === job);
      await passSeconds(20);
    }
    service.cancelJob(job);
    expect(await ended(job)).toMatchObject({ state: 'cancelled', message: 'Cancelled' });
  });

  test('that dies in an export says that files may be incomplete', async () => {
    const { image } = await opened();
    worker.arm('export', 'exit', { after: 'writeSync' });
    const request = { image, volume: 1, files: [{ path: '/' }], all: false, manifest: 'none' };
    const { state, message } = await run('export', request, { path: fresh('out') });
    expect([state, message]).toEqual(['failed', expect.stringMatching(/exit code 3.*files .* may be incomplete/)]);
  });
});

describe('staged edits can be committed after the writer', () => {
  test.each(['throw', 'exit', 'hang'])('is made to %s in an edit', async (fault) => {
    const { image, edit, read, stored } = await staged();
    // Inside a call to the host, a thread would count as waiting for its drive.
    worker.arm('newFolder', fault, fault === 'hang' ? {} : { after: 'writeSync', file: 'strata-stage' });
    const lost = failure(edit('newFolder', { volume: 1, folder: '/', name: 'Half' }));
    await worker.struck();
    if (fault === 'hang') await passSeconds(40);
    expect((await lost).message).toMatch(/cut short\. What was staged \(2 steps\) is kept$/);
    expect(await read()).toBe('one');
    await expect(service.query('fileInfo', { image, volume: 1, path: '/Half' })).rejects.toThrow();
    await edit('commit', { description: '' });
    expect(stored()).toEqual(['one', 'two']);
  });

  test.each([
    ['has written to the journal', { after: 'writeSync', file: 'journal' }, false],
    ['has written half of a commit', { after: 'writeSync', file: 'img$' }, true],
    ['has removed the stage', { after: 'unlinkSync', file: 'strata-stage' }, true],
  ])('dies when it %s', async (_, when, through) => {
    const { file, image, edit, read, stored } = await staged();
    worker.arm('commit', 'exit', when);
    const { message } = await failure(edit('commit', { description: '' }));
    expect(message).toMatch(through ? /^Committed, after/ : /2 steps\) is kept/);
    if (!through) await edit('commit', { description: '' });
    expect([stored(), await read()]).toEqual([['one', 'two'], 'one']);
    expect(service.summaryOf(image)).toMatchObject({ editing: true, staged: { steps: 0 } });
    const { rows } = await service.query('commits', { image, start: 0, count: 9 });
    await edit('undoCommit', { commit: rows[0].id });
    expect(fs.readFileSync(file).equals(fs.readFileSync(card))).toBe(true);
  });

  test('dies with them all undone', async () => {
    const { edit, stored } = await staged();
    for (const name of ['undo', 'undo']) await edit(name);
    worker.arm('redo', 'exit');
    await expect(edit('redo')).rejects.toMatchObject({ code: 'ECRASH' });
    await edit('redo');
    await edit('commit', { description: '' });
    expect(stored()).toEqual(['one', '\0\0\0']);
  });
});

describe('a thread that ignores a cancel', () => {
  async function cancel(job) {
    await worker.struck();
    service.cancelJob(job);
    await passSeconds(12);
    expect(await ended(job)).toMatchObject({
      state: 'cancelled',
      message: expect.stringMatching(/by ending its thread/),
    });
  }

  test.each([
    ['findDeleted', { volume: 1 }, /Found 4 deleted files/],
    ['findLost', {}, /Found no lost volumes/],
  ])('is ended in %s, which can be run again', async (name, request, outcome) => {
    const { image } = await opened();
    worker.arm(name, 'deaf');
    await cancel(service.startJob(name, { image, ...request }));
    expect((await run(name, { image, ...request })).message).toMatch(outcome);
  });

  test('stages nothing of the edit, and keeps the earlier ones', async () => {
    const { image, edit, stored } = await staged();
    const tree = fresh('tree');
    writeTree(tree, { a: NOISE, b: NOISE, c: NOISE });
    worker.arm('add', 'deaf');
    const adding = failure(edit('add', { volume: 1, folder: '/', pick: 'files' }, { hostPaths: [tree] }));
    await cancel(await runningJob());
    expect(await adding).toMatchObject({ code: 'ECANCELED' });
    expect(service.summaryOf(image).staged).toMatchObject({ steps: 2, bytes: 6 });
    await edit('commit', { description: '' });
    expect(stored()).toEqual(['one', 'two']);
  });
});

test('an image that is moved away is told of, keeps its staged edits, and can be put back', async () => {
  const { file, source, edit, stored } = await staged();
  fs.renameSync(file, `${file}.away`);
  await eventWhere(({ type }) => type === 'problems');
  expect(await problems()).toMatchObject([{ where: file, what: expect.stringContaining('moved or deleted') }]);
  expect((await run('hash', { source })).message).toMatch(/moved or deleted; put it back/);
  await expect(edit('commit', { description: '' })).rejects.toThrow(/moved or deleted/);
  fs.renameSync(`${file}.away`, file);
  await edit('commit', { description: '' });
  expect(stored()).toEqual(['one', 'two']);
});

test('the staged edits of an image that is deleted can be discarded', async () => {
  const { file, image, edit } = await staged();
  fs.rmSync(file);
  await edit('discard');
  expect(service.summaryOf(image).staged.steps).toBe(0);
  expect(fs.existsSync(file)).toBe(false);
});

test('only the thread of a job runs at a lower priority', async () => {
  const lowered = () =>
    fs.readdirSync('/proc/self/task').filter((thread) => os.getPriority(Number(thread)) > own).length;
  const own = os.getPriority();
  const image = (await service.open(sparseFile(fresh('blank.img'), MIB))).id;
  expect(lowered()).toBe(0);
  worker.arm('hash', 'stall', { after: 'readSync', file: 'img$' });
  const job = service.startJob('hash', { source: { kind: 'disk', image } });
  await worker.struck();
  const count = lowered();
  worker.resume();
  await ended(job);
  expect(count).toBe(1);
});
