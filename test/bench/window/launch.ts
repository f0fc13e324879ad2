/* From the start of Electron's process to a painted file list, beside the same Electron with an empty window. */

import assert from 'node:assert';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { electronArguments, electronEnvironment, getElectron } from '../../../main/launcher';
import { DIST } from '../../support/desktop';
import { display } from '../../support/display';
import { median } from '../measure';
import { NAMES } from './inputs';

const MOST = 1.5;
const ROWS = '[role=listbox][aria-label=Files] .name .clip';
/** How long the first launch stays open, as a user's would, to leave its caches behind. */
const FIRST_STAY_MS = 4000;

/** In the page: waits for `selector` and for the frame that draws it, and gives the text of its matches. */
async function painted(selector) {
  await new Promise((resolve) => {
    const look = () => document.querySelector(selector) && resolve(null);
    new MutationObserver(look).observe(document, { childList: true, subtree: true });
    look();
  });
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return [...document.querySelectorAll(selector)].map((element) => element.textContent);
}

/** In the main process, before the app: prints one line when the window is shown and painted, and one of evidence. */
function watch({ app }, script) {
  app.once('browser-window-created', async (_, window) => {
    const page = window.webContents;
    const shown = new Promise((resolve) => window.once('show', resolve));
    await new Promise((resolve) => page.once('dom-ready', resolve));
    const texts = await page.mainFrame.executeJavaScript(script);
    if (!window.isVisible()) await shown;
    console.log('painted');
    const pixels = new Uint32Array(new Uint8Array((await page.capturePage()).toBitmap()).buffer);
    const megabytes = (process.memoryUsage.rss() / 1e6).toFixed(0);
    console.log(JSON.stringify({ texts, colours: new Set(pixels).size, megabytes }));
    setTimeout(() => app.quit(), Number(process.env.STAY_MS));
  });
}

function showEmptyWindow({ app, BrowserWindow }) {
  app.whenReady().then(() => new BrowserWindow({ width: 1280, height: 800 }).loadFile('empty.html'));
}

/** Makes `folder/app`, which runs `watch` and then `start`. */
function watchedApp(folder, selector, start) {
  const script = JSON.stringify(`(${painted})(${JSON.stringify(selector)})`);
  const files = {
    'package.json': JSON.stringify({ name: path.basename(folder), version: '1.0.0', main: 'main.js' }),
    'main.js': `(${watch})(require('electron'), ${script});\n${start}`,
    'empty.html': '<!doctype html><title>Empty</title><body></body>',
  };
  fs.mkdirSync(path.join(folder, 'app'), { recursive: true });
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(folder, 'app', name), text);
  return folder;
}

async function timeLaunch(executable, { folder, images, check }, env) {
  const args = [`--user-data-dir=${path.join(folder, 'data')}`, ...electronArguments(folder, images)];
  const start = performance.now();
  const child = spawn(executable, args, { env, stdio: ['ignore', 'pipe', 'ignore'], timeout: 60_000 });
  const closed = once(child, 'close');
  let seconds, evidence;
  for await (const line of createInterface(child.stdout)) {
    if (line === 'painted') seconds = (performance.now() - start) / 1000;
    else if (line.startsWith('{')) evidence = JSON.parse(line);
  }
  await closed;
  assert(evidence, `The window of ${path.basename(folder)} was never painted`);
  check(evidence);
  return { seconds, megabytes: Number(evidence.megabytes) };
}

function contestants(scratch, image) {
  const app = JSON.stringify(path.join(DIST, 'app/main.js'));
  const strata = {
    folder: watchedApp(path.join(scratch, 'strata'), ROWS, `require(${app});`),
    images: [image],
    check({ texts, colours }) {
      assert.deepEqual(texts.slice(0, 21), ['lost+found', ...NAMES.slice(0, 20)]);
      assert(colours > 50, 'The file list is not on the screen');
    },
  };
  const empty = {
    folder: watchedApp(path.join(scratch, 'empty'), 'body', `(${showEmptyWindow})(require('electron'));`),
    images: [],
    check: ({ colours }) => assert.equal(colours, 1),
  };
  return [strata, empty];
}

/** Each keeps its data folder, as between a user's launches. They take turns, so that noise hits both alike. */
export async function launchRow(inputs, runs) {
  const image = inputs.small();
  const { executable } = await getElectron(path.resolve(__dirname, '../../..'), console.error);
  const screen = await display();
  const scratch = fs.mkdtempSync(path.join(tmpdir(), 'strata-bench-'));
  try {
    const [strata, empty] = contestants(scratch, image);
    const time = (app, stay = 0) =>
      timeLaunch(executable, app, { ...electronEnvironment(), ...screen.env, STAY_MS: String(stay) });
    await time(empty);
    const first = await time(strata, FIRST_STAY_MS);
    const rounds = [];
    while (rounds.length < runs) rounds.push([await time(strata), await time(empty)]);
    const [own, peer] = [0, 1].map((index) => median(rounds.map((round) => round[index].seconds)));
    return {
      strata: `${own.toFixed(2)} s (the first ever: ${first.seconds.toFixed(2)} s)`,
      memory: `${Math.max(...rounds.map(([{ megabytes }]) => megabytes))} MB (main process)`,
      peers: `an empty window ${peer.toFixed(2)} s`,
      verdict: { text: `${(own / peer).toFixed(2)} times an empty window (at most ${MOST})`, met: own / peer <= MOST },
    };
  } finally {
    screen.close();
    fs.rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
  }
}
