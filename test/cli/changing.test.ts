import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { Disk, exportEntries, Recovery, saveFound } from '../../main/engine';
import { finish } from '../../main/engine/core/steps';
import { CLI, strata } from '../support/cli';
import { native } from '../support/native';
import { noise } from '../support/random';
import { scratch } from '../support/scratch';
import { makeCard } from './card';

const fresh = scratch();
const content = noise(2 << 20, 'changing');
const [original, small] = [fresh('original.img'), fresh('small')];
const run = (...args) => expect(strata(args)).toMatchObject({ status: 0 });
let image;

beforeAll(() => {
  const big = fresh('big');
  fs.writeFileSync(big, content);
  fs.writeFileSync(small, 'small');
  run('mkfs', 'lfs', original, '--size', '101M');
  run('put', original, big, '/big');
  run('snapshot', original, 'create', 'kept');
});
beforeEach(() => void native('cp', ['--sparse=always', original, (image = fresh('image.img'))]));

/** Writes in place, as `dd conv=notrunc` does, where no checksum would tell. */
function overwrite(path = image) {
  const fd = fs.openSync(path, 'r+');
  fs.writeSync(fd, 'x', fs.fstatSync(fd).size - 1);
  fs.closeSync(fd);
}
const edit = () => run('put', image, small, `/${fs.statSync(image).mtimeMs}`);

/** The command cannot end before `meanwhile` has, since its output is more than a pipe holds. */
async function during(args, meanwhile) {
  const child = spawn(process.execPath, [CLI, ...args]);
  let stderr = '';
  child.stderr.on('data', (bytes) => (stderr += bytes));
  await once(child.stdout, 'readable');
  meanwhile();
  child.stdout.resume();
  const [status] = await once(child, 'close');
  return { status, stderr };
}

const CHANGED = { status: 1, stderr: expect.stringMatching(/written to while it was being read/) };

test('a write during a command is reported, even an edit by Strata', async () => {
  expect(await during(['cat', image, '/big'], overwrite)).toEqual(CHANGED);
  expect(await during(['cat', image, '/big'], edit)).toEqual(CHANGED);
});

test('so is a write to a later part of a split image', async () => {
  const bytes = fs.readFileSync(image);
  fs.writeFileSync(`${image}.001`, bytes.subarray(0, 16 << 20));
  fs.writeFileSync(`${image}.002`, bytes.subarray(16 << 20));
  const result = await during(['cat', `${image}.001`, '/big'], () => overwrite(`${image}.002`));
  expect(result).toEqual({ status: 1, stderr: expect.stringMatching(/\.002: it was written to/) });
});

test.each([
  ['edits by other Strata processes', [edit, edit], { status: 0, stderr: '' }],
  ['another write', [overwrite], CHANGED],
  ['another write after an edit', [edit, overwrite], CHANGED],
  ['another write before an edit', [overwrite, edit], CHANGED],
  ['its deletion', [() => run('snapshot', image, 'delete', 'kept')], CHANGED],
])('reading a snapshot during %s', async (_, acts, outcome) => {
  expect(await during(['cat', image, '/big', '--at', 'kept'], () => acts.forEach((act) => act()))).toEqual(outcome);
});

test('no entry of an export stays ok', () => {
  const disk = Disk.open(image);
  const volume = disk.mount();
  const [manifest, problems] = [fresh('m.json'), []];
  const progress = (done) => done > 0 && overwrite();
  const options = { destination: fresh(), manifest, progress, report: (problem) => problems.push(problem) };
  expect(exportEntries(volume, [{ path: '/', node: volume.root }], options).imageChanged).toBe(true);
  disk.close();
  expect(problems).toMatchObject([{ severity: 'damage', where: image }]);
  const entries = [{ path: '/big', status: 'failed' }];
  expect(JSON.parse(fs.readFileSync(manifest, 'utf8'))).toMatchObject({ imageChanged: true, complete: false, entries });
});

test('no entry of a recovery stays ok or intact', () => {
  const card = makeCard(fresh).image;
  const disk = Disk.open(card);
  const found = [...new Recovery(disk, {}).steps()];
  overwrite(card);
  const { manifest } = finish(saveFound(found, { destination: fresh(), disk, report: () => undefined }));
  disk.close();
  const { entries, source } = JSON.parse(fs.readFileSync(manifest, 'utf8'));
  expect(source.image).toBe(card);
  expect(entries.map(({ status, state }) => `${status} ${state}`)).toEqual(Array(3).fill('failed guess'));
});
