import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { cacheFolder, fillCache } from '../../main/launcher/cache';
import { bytecodeHeading, compile, STAMP_LENGTH } from '../../main/launcher/cached-script';
import { unpackFallback } from '../../main/launcher/fallback';
import { checkSystem, program } from '../../main/launcher/system';
import { hostTree } from '../support/images';
import { scratch } from '../support/scratch';

const fresh = scratch();

test('a runtime whose hash is not the pinned one is not unpacked', () => {
  const tarball = fresh('runtime.tgz');
  fs.writeFileSync(tarball, 'something else');
  expect(() => unpackFallback(tarball)).toThrow(/not the pinned/);
});

test('missing system packages fail with the line to run', () => {
  const needs = [program('sh', 'dash'), program('no-such-program', 'some-package')];
  expect(() => checkSystem(needs)).toThrow(/apt-get install --no-install-recommends some-package$/);
  expect(() => checkSystem(needs.slice(0, 1))).not.toThrow();
});

test.each([
  ['linux', {}, path.join(os.homedir(), '.cache/strata')],
  ['linux', { XDG_CACHE_HOME: 'relative' }, path.join(os.homedir(), '.cache/strata')],
  ['darwin', {}, path.join(os.homedir(), 'Library/Caches/strata')],
  ['darwin', { XDG_CACHE_HOME: '/chosen' }, '/chosen/strata'],
  ['win32', { LOCALAPPDATA: '/local' }, '/local/strata'],
])('the cache on %s with %j', (platform, env, folder) => {
  expect(cacheFolder(platform, env)).toBe(path.normalize(folder));
});

test('a failed fetch leaves nothing in the cache, and a good one replaces a gutted folder', () => {
  const folder = path.join(fresh('cache'), 'runtime');
  const isThere = () => fs.existsSync(path.join(folder, 'program'));
  const fetch = (work) => hostTree(path.join(work, 'fetched'), { program: '' });
  expect(() => fillCache(folder, (work) => fs.readFileSync(`${fetch(work)}/absent`), isThere)).toThrow(/ENOENT/);
  expect(fs.readdirSync(path.dirname(folder))).toEqual([]);
  hostTree(folder, { 'locales/': null });
  fillCache(folder, fetch, isThere);
  expect(fs.readdirSync(path.dirname(folder), { recursive: true })).toEqual(['runtime', 'runtime/program']);
});

test('a fetch clears away those that were interrupted long ago, and nothing else', () => {
  const cache = hostTree(fresh('cache'), { 'fetch-old/part': '', 'fetch-new/part': '', 'older/program': '' });
  for (const name of ['fetch-old', 'older']) fs.utimesSync(path.join(cache, name), 0, 0);
  const fetch = (work) => hostTree(path.join(work, 'fetched'), { program: '' });
  fillCache(path.join(cache, 'runtime'), fetch, () => false);
  expect(fs.readdirSync(cache)).toEqual(['fetch-new', 'older', 'runtime']);
});

test('a cache that cannot be written says what to do', () => {
  const file = fresh('file');
  fs.writeFileSync(file, '');
  expect(() => fillCache(path.join(file, 'strata/runtime'), String, () => false)).toThrow(/Set XDG_CACHE_HOME/);
});

test('bytecode serves only the source and the Node that made it', () => {
  const source = Buffer.from(`//${'a'.repeat(STAMP_LENGTH)}\n1`);
  const bytecode = compile(source, 'file.js').createCachedData();
  const heading = bytecodeHeading(source);
  const rejected = (line) =>
    compile(source, 'file.js', Buffer.concat([Buffer.from(line), bytecode])).cachedDataRejected;
  expect(rejected(heading)).toBe(false);
  for (const part of ['a', process.version, process.arch]) {
    expect(rejected(heading.replace(part, 'x'.repeat(part.length)))).toBeUndefined();
  }
});
