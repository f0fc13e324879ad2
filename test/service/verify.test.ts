import fs from 'node:fs';
import path from 'node:path';
import { Disk } from '../../main/engine/compat/disk';
import { bufferSource, readBytes } from '../../main/engine/core/source';
import { ContentSource } from '../../main/engine/fs/api/content';
import { lookup } from '../../main/engine/fs/api/walk';
import { OverlaySource, RunMap } from '../../main/engine/io/blockstore/overlay';
import { strata } from '../support/cli';
import { scratch } from '../support/scratch';
import { harness } from './support';

const fresh = scratch();
const { service, run } = harness();
let sound, offset, image;

beforeAll(async () => {
  const [file, text] = [fresh('disk.img'), fresh('a.txt')];
  fs.writeFileSync(text, 'right bytes');
  strata(['mkfs', 'lfs', file, '--size', '100M']);
  strata(['put', file, text, '/a.txt']);
  sound = fs.readFileSync(file);
  offset = sound.indexOf('right bytes');
  const fd = fs.openSync(file, 'r+');
  fs.writeSync(fd, 'wrong', offset);
  fs.closeSync(fd);
  image = (await service.open(file)).id;
});
afterAll(() => service.dispose());

test('Hex and previews get no bytes of a file that fails its checksum', async () => {
  const source = { kind: 'file', image, volume: 1, path: '/a.txt' };
  const { unreadable } = await service.query('read', { source, offset: 0, length: 11 });
  expect(unreadable).toEqual([{ offset: 0, length: 11, reason: expect.stringMatching('bad checksum') }]);
  await expect(service.query('sniff', { source })).rejects.toThrow('bad checksum');
});

test('an export gives such a file only when told not to verify, and says so', async () => {
  const request = { image, volume: 1, files: [{ path: '/a.txt' }], all: false, manifest: 'json' };
  const [refused, given] = [fresh('refused'), fresh('given')];
  expect((await run('export', request, { path: refused })).message).toMatch('1 failed');
  expect(fs.existsSync(path.join(refused, 'a.txt'))).toBe(false);
  const job = await run('export', { ...request, verify: false }, { path: given });
  const read = (name) => fs.readFileSync(path.join(given, name), 'utf8');
  expect([job.message, read('a.txt')]).toEqual([expect.stringMatching('not verified'), 'wrong bytes']);
  expect(JSON.parse(read('strata-manifest.json')).entries).toMatchObject([{ status: 'unverified' }]);
});

test('a staged patch to a file is shown, with a note that it breaks a checksum', () => {
  const runs = new RunMap();
  runs.put({ offset, length: 5, at: 0 });
  const said = [];
  const staged = new OverlaySource(bufferSource(sound), bufferSource(Buffer.from('other')), runs);
  const volume = new Disk(staged, { report: ({ severity, what }) => said.push(`${severity}: ${what}`) }).mount();
  const content = new ContentSource(volume.source, lookup(volume.root, '/a.txt').node);
  expect(readBytes(content, 0, 11).toString()).toBe('other bytes');
  expect(said).toEqual([expect.stringMatching(/^note: staged edits break a checksum/)]);
});
