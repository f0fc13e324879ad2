import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { CLI, expectRefusal, strata } from '../support/cli';
import { noise, sha256 } from '../support/random';
import { scratch } from '../support/scratch';

const fresh = scratch();
const [small, tree, big] = [fresh('small'), fresh('tree'), fresh('big')];
const hashes = {};
const MIB = 1 << 20;

beforeAll(() => {
  fs.mkdirSync(small);
  fs.writeFileSync(`${small}/synced`, 'safe');
  fs.writeFileSync(`${small}/target`, 'old');
  fs.mkdirSync(tree);
  for (let index = 0; index < 200; index++) {
    const bytes = noise(200_000 + index, index);
    fs.writeFileSync(`${tree}/${index}`, bytes);
    hashes[`/tree/${index}`] = sha256(bytes);
  }
  fs.writeFileSync(big, noise(60 * MIB));
});

function makeImage() {
  const folder = fresh();
  fs.mkdirSync(folder);
  const image = `${folder}/a.img`;
  expect(strata(['mkfs', 'lfs', image, '--size', '256M', '--from', small]).status).toBe(0);
  return { folder, image };
}

const usedIn = (folder) =>
  fs
    .readdirSync(folder)
    .reduce((sum, name) => sum + (fs.statSync(`${folder}/${name}`, { throwIfNoEntry: false })?.blocks ?? 0) * 512, 0);

/** Starts a command, and stops it in its tracks once it has written `bytes` into the sparse files of `folder`. */
async function catchWriting(args, folder, bytes) {
  const goal = usedIn(folder) + bytes;
  const child = spawn(process.execPath, [CLI, ...args], { stdio: 'ignore' });
  const ended = once(child, 'exit');
  // It runs only in short turns, so that a busy machine cannot let it finish unseen.
  while (child.kill('SIGSTOP') && usedIn(folder) < goal) {
    child.kill('SIGCONT');
    await setTimeout(2);
  }
  const end = async (signal) => {
    child.kill(signal);
    child.kill('SIGCONT');
    expect(await ended).toEqual([null, signal]);
  };
  return { pid: child.pid, end };
}

function filesOf(image) {
  expect(strata(['check', image, '--json']).json()).toMatchObject({ clean: true });
  const result = strata(['ls', image, '-r', '--hash', '--json']);
  expect(result.status).toBe(0);
  const files = result.lines().filter(({ type }) => type === 'file');
  return Object.fromEntries(files.map(({ path, sha256: hash }) => [path, hash]));
}

const untouched = { '/synced': sha256('safe'), '/target': sha256('old') };

test.each([2, 19])('after kill -9 at %i MiB of a folder, each file is whole or absent', async (written) => {
  const { folder, image } = makeImage();
  await (await catchWriting(['put', image, tree, '/tree'], folder, written * MIB)).end('SIGKILL');
  const files = filesOf(image);
  expect(files).toMatchObject(untouched);
  expect({ ...untouched, ...hashes }).toMatchObject(files);
  expect(strata(['put', image, tree, '/tree']).status).toBe(0);
  expect(filesOf(image)).toEqual({ ...untouched, ...hashes });
  expect(fs.readdirSync(folder)).toEqual(['a.img']);
});

test('a second writer is told of the first, whose kill leaves the old file and no obstacle', async () => {
  const { folder, image } = makeImage();
  const first = await catchWriting(['put', image, big, '/target'], folder, 25 * MIB);
  const others = [strata(['mkdir', image, '/x']), strata(['mkfs', 'lfs', image, '--overwrite'])];
  await first.end('SIGKILL');
  for (const other of others) expectRefusal(other, new RegExp(`being edited .*process ${first.pid}`));
  expect(filesOf(image)).toEqual(untouched);
  expect(strata(['mkdir', image, '/x']).status).toBe(0);
  expect(filesOf(image)).toEqual(untouched);
});

test('Ctrl-C in the middle of a file keeps the old one, and leaves nothing behind', async () => {
  const { folder, image } = makeImage();
  await (await catchWriting(['put', image, big, '/target'], folder, 3 * MIB)).end('SIGINT');
  await (await catchWriting(['mkfs', 'lfs', `${folder}/b.img`, '--from', tree], folder, 3 * MIB)).end('SIGINT');
  expect(fs.readdirSync(folder)).toEqual(['a.img']);
  expect(filesOf(image)).toEqual(untouched);
});
