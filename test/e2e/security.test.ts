/* What a page that had been taken over could try. Its targets are a folder and loopback servers that are made here. */

import dgram from 'node:dgram';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { hitOf, refOf } from '../../renderer/recover/hits';
import { mediaUrl } from '../../shared/ipc';
import { editShapes, hostShapes, jobShapes, queryShapes } from '../../shared/requests';
import { writeTree } from '../service/support';
import { DIST, launch } from '../support/desktop';
import { native } from '../support/native';
import { scratch } from '../support/scratch';
import { eventually, fatVolume, filesView, picture } from './fixture';
import { requestsOf } from './requests';

const PAGE = 'strata://app/index.html';
const SECRET = 'not for the page';
const fresh = scratch();
const vault = fresh('vault');
const secret = path.join(vault, 'secret.js');
/** It leads there both as an absolute path and from any folder. */
const climbing = (file) => '/..'.repeat(12) + file;
const contacts = [];
const tcp = net.createServer((socket) => (contacts.push('tcp'), socket.destroy()));
const udp = dgram.createSocket('udp4', () => contacts.push('udp'));
let desktop, page, image, server, before;

const vaultState = () => fs.readdirSync(vault).map((name) => [name, fs.readFileSync(path.join(vault, name), 'hex')]);
const ask = (...message) => page.evaluate(([method, ...rest]) => window.strata[method](...rest), message);
const windows = () => desktop.main(({ webContents }) => webContents.getAllWebContents().map((each) => each.getURL()));

/** Gives all that the page has been told, once its jobs are over. */
async function told() {
  await page.waitForFunction(() => {
    const states = new Map(window.told.flatMap(({ status }) => (status ? [[status.id, status.state]] : [])));
    return ![...states.values()].includes('running');
  });
  return page.evaluate(() => window.told.splice(0));
}

/** The servers are first shown to notice a visit, which also lets earlier ones arrive. */
async function expectNoContact() {
  net.connect(tcp.address().port, '127.0.0.1').on('error', () => {});
  udp.send('hello', udp.address().port, '127.0.0.1');
  await eventually(() => expect(contacts).toEqual(expect.arrayContaining(['tcp', 'udp'])));
  expect(contacts.splice(0)).toHaveLength(2);
}

beforeAll(async () => {
  writeTree(vault, { 'secret.js': `window.leaked = '${SECRET}';`, 'secret.png': picture(33) });
  before = vaultState();
  await Promise.all([once(tcp.listen(0, '127.0.0.1'), 'listening'), once(udp.bind(0, '127.0.0.1'), 'listening')]);
  server = `127.0.0.1:${tcp.address().port}`;
  const card = fatVolume(fresh('card.img'), { 'a.txt': 'text', 'gone.png': picture(40) });
  native('mdel', ['-i', card, '::gone.png']);
  desktop = await launch({ images: [card] });
  page = desktop.page;
  await filesView(page).row('a.txt').waitFor();
  image = (await ask('host', 'ready', {})).value.images[0].id;
  await page.evaluate(() => {
    window.told = [];
    window.strata.onEvent((event) => window.told.push(event));
  });
});
afterAll(async () => {
  tcp.close();
  udp.close();
  await desktop?.close();
});
afterEach(() => expect(vaultState()).toEqual(before));

test('the page has no Node, and its bridge leads to none', async () => {
  const found = await page.evaluate(() => ({
    globals: ['require', 'process', 'module', 'Buffer', 'global', 'ipcRenderer'].filter((name) => name in window),
    bridge: Object.keys(window.strata).sort(),
    sameWorld: window.strata.query.constructor === Function,
  }));
  const bridge = ['addDropped', 'edit', 'host', 'onEvent', 'openDropped', 'query', 'startJob'];
  expect(found).toEqual({ globals: [], bridge, sameWorld: true });
  expect(
    await desktop.main(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].webContents.getLastWebPreferences()),
  ).toMatchObject({ sandbox: true, contextIsolation: true, nodeIntegration: false, webviewTag: false });
});

test('markup runs no script', async () => {
  const refused = await page.evaluate(async () => {
    const violation = once('securitypolicyviolation');
    function once(name) {
      return new Promise((resolve) => document.addEventListener(name, resolve));
    }
    document.body.append(Object.assign(document.createElement('script'), { text: 'window.ran = true' }));
    return [(await violation).blockedURI, 'ran' in window];
  });
  expect(refused).toEqual(['inline', false]);
});

test('the page cannot reach a server', async () => {
  const outcomes = await page.evaluate(
    async ([host, udpPort]) => {
      const url = `http://${host}/`;
      const failing = (target) =>
        new Promise((resolve, reject) => Object.assign(target, { onload: resolve, onopen: resolve, onerror: reject }));
      for (const rel of ['preconnect', 'prefetch', 'stylesheet'])
        document.head.append(Object.assign(document.createElement('link'), { rel, href: url }));
      navigator.sendBeacon(url);
      const urls = [`stun:127.0.0.1:${udpPort}`, `turn:${host}?transport=tcp`];
      const peer = new RTCPeerConnection({ iceServers: [{ urls, username: 'a', credential: 'b' }] });
      peer.createDataChannel('');
      await peer.setLocalDescription();
      const tries = [
        async () => fetch(url, { mode: 'no-cors' }),
        async () => failing(Object.assign(new Image(), { src: url })),
        async () => failing(new WebSocket(`ws://${host}/`)),
        async () => failing(new EventSource(url)),
      ];
      const settled = await Promise.allSettled(tries.map((attempt) => attempt()));
      await new Promise((resolve) => setTimeout(resolve, 500));
      peer.close();
      return settled.map(({ status }) => status);
    },
    [server, udp.address().port],
  );
  expect(outcomes).toEqual(Array(4).fill('rejected'));
  await expectNoContact();
});

test('no URL leads to a host file', async () => {
  const spellings = (file) => {
    const route = `/${path.relative(path.join(DIST, 'renderer'), file)}`;
    const escapes = [route, route.replaceAll('..', '%2e%2e'), `/${encodeURIComponent(route)}`, file, `/${file}`];
    return [
      pathToFileURL(file).href,
      `strata://${file}`,
      ...[...escapes, route.replaceAll('/', '\\')].map((each) => `strata://app${each}`),
      mediaUrl({ kind: 'file', image, volume: 1, path: climbing(file) }, 0),
      mediaUrl({ kind: 'host', path: file }, 0),
    ];
  };
  const targets = [secret, path.join(vault, 'secret.png'), path.join(DIST, 'app/preload.js')];
  const reached = await page.evaluate(
    async (urls) => {
      const loads = (tag, src) =>
        new Promise((onload, onerror) =>
          document.body.append(Object.assign(document.createElement(tag), { onload, onerror, src, hidden: true })),
        );
      const fetches = async (url) => (await fetch(url)).ok || Promise.reject();
      const tries = (url) => Promise.any([fetches(url), loads('img', url), loads('script', url)]);
      return (await Promise.allSettled(urls.map((url) => tries(url).then(() => url)))).flatMap(
        ({ value }) => value ?? [],
      );
    },
    [PAGE, ...targets.flatMap(spellings)],
  );
  expect(reached).toEqual([PAGE]);
});

test('no request takes any of its strings for a host path', async () => {
  await desktop.main(({ Menu }) => void (Menu.prototype.popup = ({ callback }) => callback()));
  await ask('host', 'setEditing', { image, on: true });
  const channels = { query: queryShapes, startJob: jobShapes, edit: editShapes, host: hostShapes };
  const text = climbing(secret);
  const messages = Object.entries(channels).flatMap(([method, shapes]) =>
    Object.entries(shapes).flatMap(([name, shape]) =>
      [false, true]
        .flatMap((optional) => requestsOf(shape, { text, optional, numbers: { image, offset: 0, length: 64 } }))
        .map((request) => [method, name, request]),
    ),
  );
  const distinct = new Map(messages.map((message) => [JSON.stringify(message), message]));
  const withText = [...distinct].filter(([json]) => json.includes('secret.js')).map(([, message]) => message);
  expect(withText.length).toBeGreaterThan(60);
  const replies = await page.evaluate(async (all) => {
    const asText = (_, value) => (value instanceof Uint8Array ? new TextDecoder().decode(value) : value);
    const answers = [];
    for (const [method, ...rest] of all) answers.push(JSON.stringify(await window.strata[method](...rest), asText));
    return answers;
  }, withText);
  expect(replies.filter((reply) => /EBADMSG/.test(reply) || reply.includes(SECRET))).toEqual([]);
  // Any answer about a file would be about the host's, since the image has none at that path.
  const aboutFile = (message) => /^\["query"(?!.*"found").*"path":"[^"]*secret/.test(JSON.stringify(message));
  expect(withText.filter((each, at) => aboutFile(each) && JSON.parse(replies[at]).ok)).toEqual([]);
  expect((await told()).filter(({ type }) => type === 'opened')).toEqual([]);
  const offered = (await desktop.dialogs()).flatMap(({ defaultPath }) => defaultPath ?? []);
  expect(offered.filter((each) => each.startsWith(vault))).toEqual([]);
  expect(offered.filter((each) => each.endsWith('_secret.js'))).not.toEqual([]);
});

test('a file that the page made up is not taken for a drop, nor a number for a choice', async () => {
  const replies = await page.evaluate(
    async ([file, target]) => {
      const forged = [{ path: file }, file, new File([], file), new File([], 'a')];
      Object.defineProperty(forged[3], 'path', { value: file, enumerable: true });
      window.strata.openDropped(forged);
      window.strata.openDropped({ length: 1, 0: forged[0] });
      return [
        await window.strata.addDropped(forged, target),
        await window.strata.host('openRaid', { level: '1', members: [0, 1] }),
        await window.strata.host('revealJob', { job: 999 }),
      ];
    },
    [secret, { image, volume: 1, folder: '/' }],
  );
  expect(replies).toMatchObject([{ value: null }, { message: expect.stringMatching(/chosen/) }, { ok: false }]);
  expect((await told()).filter(({ type }) => type === 'opening')).toEqual([]);
});

test('results that the page has renamed are written only inside the folder that the user chose', async () => {
  await told();
  await ask('startJob', 'recover', { image, range: { offset: 0, length: 2 ** 22 } });
  const hit = JSON.parse((await told()).find(({ type }) => type === 'jobItems').items[0]);
  const { file, key } = refOf(hitOf(hit));
  const target = climbing(path.join(vault, 'planted'));
  const results = [
    { file: { ...file, name: target }, key },
    { file: { ...file, path: target }, key },
    { file, key: { ...key, folders: target.split('/') } },
    {
      file: { ...file, path: undefined, method: 'carved', name: target },
      key: { ...key, folders: [target], byRuns: true },
    },
  ];
  const out = fresh('out');
  fs.mkdirSync(out);
  await desktop.answerDialog(out);
  await ask('startJob', 'saveFound', { image, results: results.map((each) => JSON.stringify(each)), manifest: 'json' });
  const { message } = (await told()).findLast(({ status }) => status).status;
  const written = fs.readdirSync(out, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  expect(written.length).toBeGreaterThan(1);
  expect(message).toMatch(`Exported ${written.length - 1} file`);
});

test('the page cannot leave, open a window or a frame, or download', async () => {
  await desktop.main(({ session }) => {
    globalThis.downloads = [];
    session.defaultSession.on('will-download', (event) => globalThis.downloads.push(event.defaultPrevented));
  });
  const urls = [`http://${server}/`, pathToFileURL(secret).href, 'data:text/html,a', 'strata://app/other.html'];
  const opened = await page.evaluate(async (targets) => {
    const add = (tag, members) => document.body.appendChild(Object.assign(document.createElement(tag), members));
    const blob = URL.createObjectURL(new Blob(['<h1>a</h1>'], { type: 'text/html' }));
    const handles = [];
    for (const href of [...targets, blob]) {
      const ways = [
        () => location.assign(href),
        () => handles.push(window.open(href)),
        () => add('a', { href, target: '_blank' }).click(),
        () => add('a', { href, download: 'saved' }).click(),
        () => add('form', { action: href }).submit(),
        () => add('iframe', { src: href }),
      ];
      for (const way of ways) await new Promise((resolve) => (setTimeout(resolve, 15), way())).catch(() => {});
    }
    return handles.filter(Boolean).length;
  }, urls);
  expect([opened, await windows()]).toEqual([0, [PAGE]]);
  expect(await page.evaluate(() => ['told' in window, 'leaked' in window])).toEqual([true, false]);
  expect(page.frames().filter((frame) => urls.includes(frame.url()) || /^blob:/.test(frame.url()))).toEqual([]);
  await eventually(async () =>
    expect(new Set(await desktop.main(() => globalThis.downloads))).toEqual(new Set([true])),
  );
  await expectNoContact();
});

test('a page that blanks itself, which Electron cannot refuse, is brought back', async () => {
  await page.evaluate(() => location.assign('about:blank'));
  await eventually(async () => {
    expect(await page.evaluate(() => [location.href, 'told' in window])).toEqual([PAGE, false]);
    expect(await page.title()).toMatch(/card\.img/);
  });
});

test('another page is refused, even with the bridge', async () => {
  const reply = await desktop.main(
    async ({ BrowserWindow }, [preload, url]) => {
      const other = new BrowserWindow({ show: false, webPreferences: { preload, sandbox: true } });
      await other.loadURL(url);
      return other.webContents.executeJavaScript("strata.host('ready', {})").finally(() => other.destroy());
    },
    [path.join(DIST, 'app/preload.js'), PAGE],
  );
  expect(reply).toMatchObject({ ok: false, message: 'Only the Strata window may ask this' });
});
