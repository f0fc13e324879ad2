import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { STATE, WORD } from '../../main/engine/core/threads/channel';
import { expectText, extVolume, fatVolume, filesView } from '../e2e/fixture';
import { blank, MiB, overwrite } from '../support/images';

if (!process.env.STRATA_INSTALLS) throw new Error('Run "node test/install/run.mjs", which makes what these check.');

/** A path in the folder that run.mjs filled. */
export const made = (...names) => path.join(process.env.STRATA_INSTALLS, ...names);

/** For tests that download and build. */
export const SLOW_MS = 600_000;
jest.setTimeout(SLOW_MS);

export const TEXT = 'words from the card\n';
export const NEEDLE_AT = 90 * MiB;

export function makeImages(fresh) {
  // Its short name is "ДОМ.TXT" in code page 866, which only the lazily loaded iconv-lite knows.
  const card = fatVolume(fresh('my card.img'), { 'QQQ.TXT': TEXT });
  overwrite(card, fs.readFileSync(card).indexOf('QQQ     TXT'), Buffer.of(0x84, 0x8e, 0x8c));
  // Large enough for a search to be shared among threads.
  const large = blank(fresh('large.img'), 96 * MiB);
  overwrite(large, NEEDLE_AT, Buffer.from('needle'));
  const second = extVolume(fresh('second.img'), { 'second.txt': 'text' });
  return { card, large, second, third: fatVolume(fresh('the third.img'), { 'THIRD.TXT': 'text' }) };
}

/**
 * Source to run before the engine. An owner works alone if its helper fails, so results prove nothing: this waits for
 * each helper, and adds a line to `log` that says whether it became ready.
 */
export const helperProbe = (log) => `{
  const threads = require('node:worker_threads');
  threads.Worker = class extends threads.Worker {
    constructor(script, options) {
      super(script, options);
      const { words } = options.workerData;
      for (let turn = 0; turn < 3000; turn++) Atomics.wait(words, ${WORD.state}, ${STATE.starting}, 10);
      const outcome = Atomics.load(words, ${WORD.state}) === ${STATE.ready} ? 'ready' : 'failed';
      require('node:fs').appendFileSync(${JSON.stringify(log)}, outcome + ' ' + script + '\\n');
    }
  };
}`;

/** Starts a program without blocking, since a server in this process may have to answer it. */
export function start(command, args, options) {
  const child = spawn(command, args, options);
  const said = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) child[stream].on('data', (chunk) => (said[stream] += chunk));
  const ended = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (status) => resolve({ status, ...said }));
  });
  return { child, ended };
}

/** Needs the worker, the lazily loaded code pages and Monaco. */
export async function expectCard(page) {
  const files = filesView(page);
  await files.expectNames(['äÄî.TXT']);
  await page.getByRole('button', { name: '1 note', exact: true }).click();
  await page.getByRole('combobox', { name: 'Code page' }).selectOption('866');
  await files.row('ДОМ.TXT').click();
  await expectText(files.inspector.locator('.view-lines'), /words\sfrom\sthe\scard/);
}

export const expectSecond = (page) => filesView(page).expectNames(['lost+found', 'second.txt']);
