import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import { buildSync } from 'esbuild';
import { isLockName, WriterLock } from '../../../../main/engine/io/lock';
import { scratch } from '../../../support/scratch';

const fresh = scratch();
const bundle = fresh('lock.js');
const PRELUDE = `const { WriterLock } = require(${JSON.stringify(bundle)});`;
const onLinux = process.platform === 'linux' ? test : test.skip;

beforeAll(() => {
  const entry = path.resolve(__dirname, '../../../../main/engine/io/lock.ts');
  buildSync({ entryPoints: [entry], bundle: true, platform: 'node', outfile: bundle });
});

function makeImage() {
  const folder = fresh();
  fs.mkdirSync(folder);
  fs.writeFileSync(path.join(folder, 'a.img'), 'x');
  return path.join(folder, 'a.img');
}

const claimsOf = (image) =>
  fs
    .readdirSync(path.dirname(image))
    .filter(isLockName)
    .map((name) => path.join(path.dirname(image), name));

/** Leaves the claim that this process would make, with some facts changed, and not open. */
function leaveClaim(image, change) {
  const lock = WriterLock.take(image);
  const [claim] = claimsOf(image);
  const holder = JSON.parse(fs.readFileSync(claim, 'utf8'));
  lock.release();
  fs.writeFileSync(claim, change(holder));
  return claim;
}

test('a second writer is told who holds the image, under any of its paths', () => {
  const image = makeImage();
  const [symlink, hardLink] = [fresh(), fresh()];
  fs.symlinkSync(image, symlink);
  fs.linkSync(image, hardLink);
  const lock = WriterLock.take(image);
  for (const other of [path.relative('.', image), symlink, hardLink]) {
    expect(() => WriterLock.take(other)).toThrow(`is being edited by this program (process ${process.pid}`);
  }
  WriterLock.take(makeImage()).release();
  expect(WriterLock.isHeld(hardLink)).toBe(true);
  lock.release();
  expect(WriterLock.isHeld(image)).toBe(false);
  expect(claimsOf(image)).toEqual([]);
  WriterLock.take(hardLink).release();
});

test('a killed process does not block', async () => {
  const image = makeImage();
  const script = `${PRELUDE} WriterLock.take(process.argv[1]); console.log('held'); setInterval(() => {}, 1000);`;
  const child = spawn(process.execPath, ['-e', script, image]);
  try {
    await once(child.stdout, 'data');
    expect(() => WriterLock.take(image)).toThrow(`another program (process ${child.pid}`);
  } finally {
    child.kill('SIGKILL');
  }
  await once(child, 'exit');
  expect(claimsOf(image)).toHaveLength(1);
  WriterLock.take(image).release();
  expect(claimsOf(image)).toEqual([]);
});

test('a worker thread holds the lock until it is ended', async () => {
  const image = makeImage();
  const script = `${PRELUDE} const { workerData, parentPort } = require('node:worker_threads');
    WriterLock.take(workerData); parentPort.postMessage('held'); setInterval(() => {}, 1000);`;
  const worker = new Worker(script, { eval: true, workerData: image });
  try {
    await once(worker, 'message');
    expect(() => WriterLock.take(image)).toThrow('this program');
  } finally {
    await worker.terminate();
  }
  WriterLock.take(image).release();
  expect(claimsOf(image)).toEqual([]);
});

onLinux.each([
  ['whose process id now belongs to another', (holder) => JSON.stringify({ ...holder, pid: process.ppid })],
  ['from before a reboot', (holder) => JSON.stringify({ ...holder, boot: 'earlier' })],
  ['that was cut short', (holder) => JSON.stringify(holder).slice(0, 20)],
])('a claim %s does not block', (_, change) => {
  const image = makeImage();
  leaveClaim(image, change);
  expect(() => WriterLock.take(image).release()).not.toThrow();
});

test('a version 1 lock file from another machine blocks, and the message names the file', () => {
  const image = makeImage();
  const claim = leaveClaim(image, () => '{"version":1,"pid":7,"host":"elsewhere","user":"root","boot":"b"}');
  expect(() => WriterLock.take(image)).toThrow(`of root on elsewhere); if that has ended, delete ${claim}`);
});

test('a lock file of an unknown version blocks, and is not cleared away', () => {
  const image = makeImage();
  const claim = leaveClaim(image, () => '{"version":2}');
  fs.utimesSync(claim, 0, 0);
  expect(() => WriterLock.take(image)).toThrow(`if that has ended, delete ${claim}`);
});

test('processes that race never hold the lock together', async () => {
  const image = makeImage();
  leaveClaim(image, JSON.stringify);
  const counts = new Int32Array(new SharedArrayBuffer(20));
  const script = `${PRELUDE} const { image, counts } = require('node:worker_threads').workerData;
    const [INSIDE, CLASHES, TAKEN, READY, NEVER] = [0, 1, 2, 3, 4];
    Atomics.add(counts, READY, 1);
    while (Atomics.load(counts, READY) < 3) Atomics.wait(counts, NEVER, 0, 1);
    for (let taken = 0; taken < 15;) {
      let lock;
      try { lock = WriterLock.take(image); } catch (error) { if (error.code === 'EBUSY') continue; throw error; }
      if (Atomics.add(counts, INSIDE, 1) > 0) Atomics.add(counts, CLASHES, 1);
      Atomics.wait(counts, NEVER, 0, 2);
      Atomics.sub(counts, INSIDE, 1);
      lock.release();
      taken++;
      Atomics.add(counts, TAKEN, 1);
    }`;
  await Promise.all(
    [1, 2, 3].map(() => once(new Worker(script, { eval: true, workerData: { image, counts } }), 'exit')),
  );
  expect({ clashes: counts[1], taken: counts[2] }).toEqual({ clashes: 0, taken: 45 });
});

test('a read-only folder is named as the cause', () => {
  const image = makeImage();
  // Root may write anywhere, so the refusal is staged.
  const spy = jest.spyOn(fs, 'openSync').mockImplementation(() => {
    throw Object.assign(new Error(), { code: 'EACCES', syscall: 'open' });
  });
  try {
    expect(() => WriterLock.take(image)).toThrow(/the folder .* is read-only/);
  } finally {
    spy.mockRestore();
  }
});
