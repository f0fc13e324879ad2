import fs from 'node:fs';
import path from 'node:path';
import { CancelledError } from '../../../../main/engine/core/errors';
import { bufferSource, sliceSource } from '../../../../main/engine/core/source';
import { SyncWorker } from '../../../../main/engine/core/threads/worker';
import { CachedSource } from '../../../../main/engine/io/sources/cached';
import { FileSource } from '../../../../main/engine/io/sources/file';
import { patchedSource } from '../../../../main/engine/io/sources/patched';
import { MACOS_RULES } from '../../../../main/engine/operations/export/rules';
import { CLI } from '../../../support/cli';
import { sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { data, dir, DISK, file, hole, link, MiB, runExport, special, systemError } from './support';

const fresh = scratch();
let home;
const at = (name) => path.join(home, name);
const LEAD = 512;
const stat = { mode: 0o640, mtime: { seconds: 1e9, nanoseconds: 5000 } };
const small = (name, index = 0, more = {}) => file(name, [data(index * 700, 1 + (index % 900))], { ...stat, ...more });
const many = (count) => Array.from({ length: count }, (_, index) => small(`f${index}.txt`, index));
const large = (name, from = 0) => file(name, [data(from, 3 * MiB), data(0, 2 * MiB + 1), data(MiB, 7)], stat);

function tree() {
  const shared = small('first', 3, { links: 2 });
  const twins = ['a.txt', 'a.txt', 'a (2).txt', 'A.TXT', 'big.partial', 'x\udcff', 'x%FF', 'n'.repeat(300), 'é', 'é'];
  return [
    dir('lead', many(600), stat),
    dir('names', [...twins.map((name, index) => small(name, index)), large('big'), large('big', 9), dir('big', [])]),
    dir('late twin', [small('b'), small('c~'), small('b', 1), small('b (2)', 2), link('d', '..'), dir('d', many(2))]),
    dir('kinds', [shared, { ...shared, name: 'second' }, special('pipe'), file('inline'), file('empty', [], stat)]),
    dir('locked', [small('old', 1, { mode: 0o4444, mtime: { seconds: -5, nanoseconds: 0 } })], { mode: 0o500 }),
    file('sparse', [hole(MiB), data(5, MiB), hole(MiB)], stat),
    file('cut', [data(0, 2 * MiB), data(DISK.length - 10, 4096)], stat),
    large('one'),
    large('two', 77),
    dir('tail', many(600), stat),
  ];
}

function contentOf(folder) {
  const describe = (name) => {
    const full = path.join(folder, name);
    const item = fs.lstatSync(full);
    if (item.isDirectory()) fs.chmodSync(full, 0o700);
    if (item.isDirectory()) return [name, item.mode, contentOf(full)];
    if (item.isSymbolicLink()) return [name, fs.readlinkSync(full)];
    return [name, item.mode, item.nlink, item.mtimeMs < 1.1e12 && item.mtimeMs, sha256(fs.readFileSync(full))];
  };
  return fs.readdirSync(folder).sort().map(describe);
}

let image, source, sent;
const saved = { ...process.env };

beforeEach(() => {
  fs.mkdirSync((home = fresh()));
  fs.writeFileSync(at('image'), Buffer.concat([Buffer.alloc(LEAD), DISK]));
  image = new FileSource(at('image'));
  source = sliceSource(new CachedSource(image), LEAD);
  process.env.STRATA_DIST = path.dirname(CLI);
  sent = jest.spyOn(SyncWorker.prototype, 'send');
  // These exports are over before a thread has started, unless they wait for it.
  const ready = Object.getOwnPropertyDescriptor(SyncWorker.prototype, 'ready').get;
  jest.spyOn(SyncWorker.prototype, 'ready', 'get').mockImplementation(function () {
    for (let tries = 0; tries < 2000 && !ready.call(this); tries++) this.poll(5);
    return ready.call(this);
  });
});

afterEach(() => {
  image.close();
  jest.restoreAllMocks();
  process.env = { ...saved };
});

function exported(name, threads, { listed, ...options }) {
  process.env.STRATA_THREADS = String(threads);
  const manifest = listed ? at(`${name}.csv`) : undefined;
  const result = runExport(at(name), tree(), { source, manifest, ...options });
  return {
    ...result,
    content: contentOf(at(name)),
    manifest: manifest && fs.readFileSync(manifest, 'utf8').replace(/,"[^"]+Z"(?=,*$)/gm, ''),
  };
}

test.each([
  ['plainly', {}, [1, 2]],
  ['with a manifest, on a host that folds', { listed: true, rules: MACOS_RULES }, [4]],
])('threads export %s just what is exported in order', (_, options, counts) => {
  const expected = exported('in order', 1, { ...options, source: bufferSource(DISK) });
  expect(expected.summary).toMatchObject({ failed: 1, links: 1 });
  for (const threads of counts) {
    expect(exported(`by ${threads}`, threads, options)).toEqual(expected);
    expect(sent.mock.calls.length > 0).toBe(threads > 1);
  }
});

test('bytes that are laid over the image are exported, not those in its file', () => {
  const patched = patchedSource(source, [{ offset: 0, bytes: Buffer.from('!') }]);
  runExport(at('out'), [small('a'), large('b')], { source: patched });
  for (const name of ['a', 'b']) expect(fs.readFileSync(at(`out/${name}`), 'latin1')[0]).toBe('!');
});

test('an image that shrinks gives a partial file', () => {
  fs.truncateSync(at('image'), LEAD + 2 * MiB);
  const { summary } = runExport(at('out'), [large('a'), file('gone', [data(3 * MiB, 9)])], { source });
  expect(summary).toMatchObject({ files: 0, failed: 2 });
  expect(fs.readdirSync(at('out'))).toEqual(['a.partial']);
});

test.each([1, 12 * MiB])('a cancel after %d bytes leaves only what the manifest lists', (bytes) => {
  process.env.STRATA_THREADS = '2';
  const progress = (done) => {
    if (done >= bytes) throw new CancelledError();
  };
  const children = [
    dir('x', many(600)),
    large('a'),
    dir('y', many(70)),
    ...'bcdefg'.split('').map((name) => large(name)),
  ];
  const manifest = at('list.json');
  expect(() => runExport(at('out'), children, { source, progress, manifest })).toThrow(CancelledError);
  const rows = Object.values(JSON.parse(fs.readFileSync(manifest, 'utf8'))).find(Array.isArray);
  const left = fs.readdirSync(at('out'), { recursive: true });
  expect(left.sort()).toEqual(rows.map(({ written }) => written).sort());
  expect(left).not.toContain('g');
  expect(sent).toHaveBeenCalled();
});

test('a full disk stops it, and leaves nothing that is not whole', () => {
  process.env.STRATA_THREADS = '1';
  jest.spyOn(fs, 'writeSync').mockImplementation(() => {
    throw systemError('ENOSPC', -28);
  });
  expect(() => runExport(at('out'), [small('a'), large('b'), dir('c', many(3))], { source })).toThrow(/no space/);
  expect(fs.readdirSync(at('out'))).toEqual([]);
});
