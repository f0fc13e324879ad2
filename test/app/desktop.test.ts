import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { mediaUrl } from '../../shared/ipc';
import { makeDisk, MIB, PICTURE, sparseFile, writeTree } from '../service/support';
import { launch } from '../support/desktop';
import { scratch } from '../support/scratch';

/* The main process in real Electron, driven through the bridge alone, whatever the views do. */

const fresh = scratch();
let desktop, page, file, image;

const ask = (...message) => page.evaluate(([method, ...rest]) => window.strata[method](...rest), message);
const openImages = async () => (await ask('host', 'ready', {})).value.images;

async function until(read) {
  for (let tries = 0; tries < 600; tries++) {
    const value = await read();
    if (value) return value;
    await page.waitForTimeout(100);
  }
  throw new Error(`Never true: ${read}`);
}

const opened = (name) => until(async () => (await openImages()).find((each) => each.name === path.basename(name)));

beforeAll(async () => {
  file = makeDisk(fresh('disk.img'));
  desktop = await launch({ images: [file] });
  page = desktop.page;
  image = (await opened(file)).id;
  await page.evaluate(() => {
    window.told = [];
    window.strata.onEvent((event) => window.told.push(event));
  });
});
afterAll(() => desktop?.close());

test('a request of the wrong shape is refused', async () => {
  expect(await ask('query', 'read', { source: { kind: 'disk', image }, offset: -1, length: 1 })).toMatchObject({
    ok: false,
    message: expect.stringMatching(/Bad read request: offset/),
  });
  expect(await ask('query', 'constructor', {})).toMatchObject({ ok: false, message: 'Unknown request' });
  expect(await ask('host', 'openRecent', { key: fresh('never-picked') })).toMatchObject({ ok: false });
});

test('a picture streams from the image into the page', async () => {
  const url = mediaUrl({ kind: 'file', image, volume: 1, path: '/photos/picture.png' }, 0);
  const width = await page.evaluate(async (src) => {
    const picture = Object.assign(new Image(), { src });
    await picture.decode();
    return picture.naturalWidth;
  }, url);
  expect(width).toBe(PICTURE.readUInt32BE(16));
});

test('an export asks where to go, and asks again before it meets a name that is taken', async () => {
  const folder = fresh('out');
  fs.mkdirSync(folder);
  const request = { image, volume: 1, files: [{ path: '/img2.txt' }], all: false, manifest: 'none' };
  const exportTo = async (destination) => {
    await desktop.answerDialog(destination);
    const { value: id } = await ask('startJob', 'export', request);
    const ended = (job) =>
      window.told.find(({ status }) => status?.id === job && status.state !== 'running')?.status.state;
    return id && until(() => page.evaluate(ended, id));
  };
  expect(await exportTo(null)).toBeNull();
  expect(await exportTo(folder)).toBe('done');
  fs.writeFileSync(path.join(folder, 'img2.txt'), 'mine');
  await desktop.answerQuestion('Cancel');
  expect(await exportTo(folder)).toBeNull();
  await desktop.answerQuestion('Keep Both');
  expect(await exportTo(folder)).toBe('done');
  const contents = fs.readdirSync(folder).map((name) => fs.readFileSync(path.join(folder, name), 'utf8'));
  expect(contents.sort()).toEqual(['mine', 'two, but longer']);
});

test('a second launch opens its image in the first window, and both are remembered', async () => {
  const second = sparseFile(fresh('second.img'), MIB);
  const { executable, args, env } = desktop.command;
  await once(spawn(executable, args([second]), { env, stdio: 'ignore' }), 'exit');
  await opened(second);
  expect(JSON.parse(fs.readFileSync(path.join(desktop.userData, 'settings.json'), 'utf8')).recent).toEqual([
    second,
    file,
  ]);
});

test('an image that macOS hands over is opened', async () => {
  const handed = sparseFile(fresh('handed.img'), MIB);
  await desktop.main(({ app }, name) => app.emit('open-file', { preventDefault() {} }, name), handed);
  expect(await opened(handed)).toMatchObject({ size: MIB });
});

test('the menu opens the sample, and a file that cannot be opened is told of', async () => {
  await desktop.menu('openSample');
  await opened('sample-log.img');
  await desktop.answerDialog(fresh('absent.img'));
  await desktop.menu('open');
  const failure = await until(() => page.evaluate(() => window.told.find(({ type }) => type === 'openFailed')));
  expect(failure.message).toMatch(/does not exist/);
});

test('a new image opens with editing on, and adding asks about a name that is taken', async () => {
  const [made, tree, host] = [fresh('made.img'), fresh('tree'), fresh('host')];
  writeTree(tree, { 'a.txt': 'old' });
  writeTree(host, { 'a.txt': 'new', 'b.txt': 'dropped' });
  const { format, sizes } = (await ask('host', 'imageFormats', {})).value.find((each) => each.format === 'lfs');
  const request = { format, size: sizes.min, label: 'Made', fromFolder: true };
  expect((await ask('host', 'newImage', request)).value).toBeNull();
  await desktop.answerDialog(tree);
  await desktop.answerDialog(made);
  const { value: id } = await ask('host', 'newImage', request);
  expect(await opened(made)).toMatchObject({
    id,
    editing: true,
    allVolumes: [{ label: 'Made', can: { history: true } }],
  });

  const target = { image: id, volume: 1, folder: '/' };
  const add = async (answer) => {
    await desktop.answerDialog(path.join(host, 'a.txt'));
    await desktop.answerQuestion(answer);
    return (await ask('edit', 'add', { ...target, pick: 'files' })).value;
  };
  expect(await add('Cancel')).toBeNull();
  expect((await add('Keep Both')).paths).toEqual(['/a (2).txt']);

  await page.evaluate(() => document.body.insertAdjacentHTML('beforeend', '<input id="picked" type="file" hidden>'));
  await page.setInputFiles('#picked', path.join(host, 'b.txt'));
  const replies = await page.evaluate(async (into) => {
    const { image, volume } = into;
    return [
      await window.strata.addDropped([...document.querySelector('#picked').files], into),
      await window.strata.addDropped([new File(['x'], 'made-up.txt')], into),
      await window.strata.edit('saveFile', { image, volume, path: '/b.txt', bytes: new Uint8Array([104, 105]) }),
    ];
  }, target);
  expect(replies.map(({ value }) => value && value.paths)).toEqual([['/b.txt'], null, ['/b.txt']]);
  expect((await ask('query', 'fileInfo', { image: id, volume: 1, path: '/b.txt' })).value.stat.size).toBe(2);
  expect(await ask('edit', 'delete', { image: id, volume: 1, at: '1', paths: ['/a.txt'] })).toMatchObject({
    code: 'EBADMSG',
  });
});

test('shutting down, turning editing off or closing does with staged edits what the user answers', async () => {
  const stage = async (byte) => {
    await ask('host', 'setEditing', { image, on: true });
    const patch = (request) => window.strata.edit('patch', { ...request, bytes: Uint8Array.of(request.bytes) });
    await page.evaluate(patch, { source: { kind: 'disk', image }, offset: 2000, bytes: byte });
  };
  const answering = async (answer, name, request) => {
    await desktop.answerQuestion(answer);
    return (await ask('host', name, { image, ...request })).value;
  };
  const holdsUpWindows = ({ BrowserWindow }) => {
    let held = false;
    BrowserWindow.getAllWindows()[0].emit('query-session-end', { preventDefault: () => (held = true) });
    return held;
  };
  expect(await desktop.main(holdsUpWindows)).toBe(false);
  await stage(1);
  expect(await desktop.main(holdsUpWindows)).toBe(true);
  await until(async () => (await desktop.dialogs()).some(({ message }) => /before quitting/.test(message)));
  await answering('Cancel', 'setEditing', { on: false });
  expect(await answering('Cancel', 'closeImage', {})).toBe(false);
  expect(await opened(file)).toMatchObject({ editing: true, staged: { steps: 1, bytes: 1 } });
  await answering('Commit', 'setEditing', { on: false });
  expect(await opened(file)).toMatchObject({ editing: false, staged: { steps: 0 } });
  await stage(2);
  expect(await answering('Discard', 'closeImage', {})).toBe(true);
  expect(fs.readFileSync(file)[2000]).toBe(1);
});
