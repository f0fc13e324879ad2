import fs from 'node:fs';
import { adler32 } from '../../main/engine/core/checksum/adler32';
import { alter, madeFolder } from '../support/containers';
import { native } from '../support/native';
import { noise, sha256 } from '../support/random';
import { scratch } from '../support/scratch';
import { harness, MIB } from './support';

const fresh = scratch();
const { service, run, problems } = harness();
const folder = madeFolder(fresh());
let summary, source;

beforeAll(async () => {
  fs.writeFileSync(`${folder}/raw`, noise(1.5 * MIB));
  native('ewfacquire', ['-uq', '-S', '1MiB', '-t', `${folder}/d`, `${folder}/raw`]);
  alter(`${folder}/d.E02`, (bytes) => {
    const hash = bytes.subarray(bytes.indexOf('hash'.padEnd(16, '\0')) + 76);
    hash[0]++;
    hash.writeUInt32LE(adler32(hash.subarray(0, 32)), 32);
  });
  summary = await service.open(`${folder}/d.E01`);
  source = { kind: 'disk', image: summary.id };
});
afterAll(() => service.dispose());

test('the summary describes the container, and says that it cannot be edited', () => {
  expect(summary).toMatchObject({ container: 'ewf', uneditable: expect.stringMatching(/cannot be edited/) });
  expect(summary.containerDetails).toContainEqual({ label: 'Segments', value: '2' });
});

test('the hash job tells of a stored hash that differs', async () => {
  const job = await run('hash', { source });
  expect(job).toMatchObject({ problemCount: 1, message: expect.stringMatching(/does not match/) });
  expect(job.items.at(-1)).toEqual({ label: 'Stored MD5', value: expect.stringMatching(/does not match/) });
});

test('the hash job fails on a bad chunk, but gives its sectors and marked digests', async () => {
  native('ewfacquire', ['-uq', '-t', `${folder}/bad`, `${folder}/raw`]);
  alter(`${folder}/bad.E01`, (bytes) => bytes[300_000]++);
  const { id } = await service.open(`${folder}/bad.E01`);
  const job = await run('hash', { source: { kind: 'disk', image: id } });
  expect(job).toMatchObject({ state: 'failed', message: expect.stringMatching(/no true hash/) });
  expect(job.items.slice(0, 2)).toMatchObject([
    { label: 'Unreadable sectors', value: '576-639 (64 sectors of 512 bytes)' },
    { label: 'MD5 (zero-filled)' },
  ]);
});

test('saving overwrites no segment', async () => {
  const path = `${folder}/d.E02`;
  const before = sha256(fs.readFileSync(path));
  const job = await run('saveRange', { source, range: { offset: 0, length: 10 }, suggestedName: '' }, { path });
  expect(job).toMatchObject({ state: 'failed', message: expect.stringMatching(/image itself/) });
  expect(sha256(fs.readFileSync(path))).toBe(before);
});

test('a container that cannot be opened shows its own bytes, with the reason', async () => {
  const path = fresh();
  fs.writeFileSync(path, 'EVF2\r\n\x81\0'.padEnd(512, '\0'), 'latin1');
  expect(await service.open(path)).toMatchObject({ container: 'raw', size: 512 });
  expect(await problems()).toContainEqual(expect.objectContaining({ what: expect.stringMatching(/Ex01/) }));
});
