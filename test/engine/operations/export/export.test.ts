import fs from 'node:fs';
import { CancelledError } from '../../../../main/engine/core/errors';
import { MACOS_RULES, WINDOWS_RULES } from '../../../../main/engine/operations/export/rules';
import { sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import * as fake from './support';

const { data, dir, DISK, diskWithBadByte, file, hole, link, MiB, runExport, snapshot, special, systemError } = fake;
const fresh = scratch();
const at = (seconds, nanoseconds = 0) => ({ seconds, nanoseconds });
const readManifest = (path) => JSON.parse(fs.readFileSync(path, 'utf8'));
let out;

beforeEach(() => (out = fresh()));
afterEach(() => jest.restoreAllMocks());

describe('what is kept', () => {
  test('folders, files and symlinks, with a note for a special file', () => {
    const tree = [dir('a', [dir('empty', []), file('x'), link('l', '../none')]), file('zero', ''), special('fifo')];
    const { summary, problems } = runExport(out, tree);
    expect(snapshot(out)).toEqual({ a: null, 'a/empty': null, 'a/x': 'x', 'a/l': '-> ../none', zero: '' });
    expect(summary).toMatchObject({ files: 2, folders: 2, links: 1, bytes: 1, failed: 0, renamed: 0 });
    expect(problems).toMatchObject([{ severity: 'note', where: '/fifo' }]);
  });

  test('times: before 1970, after 2038, to the microsecond, on folders and on symlinks', () => {
    runExport(out, [
      dir('d', [file('old', 'x', { mtime: at(-86400, 250_001_000), atime: at(5) })], { mtime: at(1000) }),
      file('late', [data(0, 2 * MiB)], { mtime: at(2_200_000_000, 999_999_999) }),
      link('l', 'late', { mtime: at(2000) }),
    ]);
    const stat = (name) => fs.lstatSync(`${out}/${name}`, { bigint: true });
    const microseconds = ['d', 'd/old', 'late', 'l'].map((name) => Math.floor(Number(stat(name).mtimeNs / 1000n)));
    expect(microseconds).toEqual([1000e6, -86400e6 + 250_001, 2_200_000_000e6 + 999_999, 2000e6]);
    expect(stat('d/old').atimeMs).toBe(5000n);
  });

  test('modes, without setuid or setgid, and a read-only folder still gets its content', () => {
    const files = [file('suid', 'x', { mode: 0o6777 }), file('ro', [data(0, 2 * MiB)], { mode: 0o400 })];
    const tree = [dir('d', files, { mode: 0o2555 }), file('open', 'x', { mode: 0o777 })];
    for (const existing of ['refuse', 'overwrite']) {
      expect(runExport(out, tree, { existing }).problems).toEqual([]);
      const modes = ['d', 'd/suid', 'd/ro', 'open'].map((name) => fs.statSync(`${out}/${name}`).mode & 0o7777);
      expect(modes).toEqual([0o555, 0o777, 0o400, 0o777]);
    }
    fs.chmodSync(`${out}/d`, 0o700);
  });

  test('holes, a trailing one too, and their zeros count in the hash', () => {
    const manifest = fresh('m.json');
    runExport(out, [file('s', [hole(8 * MiB), data(5, 4096), hole(8 * MiB)])], { manifest });
    const expected = sha256(Buffer.concat([Buffer.alloc(8 * MiB), DISK.subarray(5, 4101), Buffer.alloc(8 * MiB)]));
    expect(sha256(fs.readFileSync(`${out}/s`))).toBe(expected);
    expect(readManifest(manifest).entries[0].sha256).toBe(expected);
    expect(fs.statSync(`${out}/s`).blocks * 512).toBeLessThan(MiB);
  });

  test('hard links, or copies on a host that has none', () => {
    const first = file('a', [data(0, 2 * MiB)], { links: 2 });
    const tree = [first, dir('d', [{ ...first, name: 'b' }])];
    runExport(out, tree);
    expect(fs.statSync(`${out}/d/b`)).toMatchObject({ ino: fs.statSync(`${out}/a`).ino, nlink: 2 });

    jest.spyOn(fs, 'linkSync').mockImplementation(() => {
      throw systemError('EPERM', -1);
    });
    const copies = fresh();
    expect(runExport(copies, tree).problems).toEqual([]);
    expect(fs.readdirSync(copies)).toEqual(['a', 'd']);
    expect(sha256(fs.readFileSync(`${copies}/d/b`))).toBe(sha256(DISK.subarray(0, 2 * MiB)));
  });
});

describe('a selection', () => {
  const tree = [dir('a', [dir('b', [file('x')]), file('y'), file('z')], { mtime: at(1000) }), file('y', 'top')];

  test('keeps its folders, and is written once where it overlaps', () => {
    const { summary } = runExport(out, tree, { paths: ['/a/b/x', '/a/b', '/a/y', '/a/y'] });
    expect(snapshot(out)).toEqual({ a: null, 'a/b': null, 'a/b/x': 'x', 'a/y': 'y' });
    expect(summary).toMatchObject({ files: 2, folders: 2, renamed: 0 });
    expect(fs.statSync(`${out}/a`).mtimeMs).toBe(1000_000);
  });

  test('is written into one folder when flattened', () => {
    runExport(out, tree, { paths: ['/a/b', '/a/y', '/y'], flatten: true });
    expect(snapshot(out)).toEqual({ b: null, 'b/x': 'x', y: 'y', 'y (2)': 'top' });
  });

  test('has hidden files only when asked', () => {
    const hidden = [{ ...file('$MFT'), hidden: true }];
    expect(runExport(out, hidden).summary.files).toBe(0);
    expect(runExport(out, hidden, { all: true }).summary.files).toBe(1);
  });

  test('gives progress that ends at its total', () => {
    const progress = jest.fn();
    runExport(out, [...tree, file('big', [data(0, 3 * MiB)])], { progress });
    expect(progress).toHaveBeenLastCalledWith(3 * MiB + 6, 3 * MiB + 6, '/big');
  });
});

describe('names', () => {
  const twins = [file('Café', '1'), file('CAFE\u0301', '2'), dir('café', [file('x')]), file('aux', '3')];

  test('names that differ only in case or normal form stay as they are on Linux', () => {
    expect(runExport(out, twins).summary.renamed).toBe(0);
  });

  test.each([
    [MACOS_RULES, 'aux', 2],
    [WINDOWS_RULES, '%61ux', 3],
  ])('twins are numbered on a folding host (%#)', (rules, aux, renamed) => {
    const { summary, problems } = runExport(out, twins, { rules });
    expect(snapshot(out)).toEqual({
      Café: '1',
      'CAFE\u0301 (2)': '2',
      'café (3)': null,
      'café (3)/x': 'x',
      [aux]: '3',
    });
    expect(summary).toMatchObject({ renamed, failed: 0 });
    expect(problems.map(({ severity }) => severity)).toEqual(Array(renamed).fill('note'));
  });

  test.each(['refuse', 'overwrite'])('a folder named like a symlink just made is not followed (%s)', (existing) => {
    const outside = fresh();
    for (const folder of [outside, `${out}/other`]) fs.mkdirSync(folder, { recursive: true });
    runExport(out, [link('a', outside), dir('a', [file('x')]), link('b', `${outside}/b`), file('b')], { existing });
    expect(snapshot(outside)).toEqual({});
    expect(snapshot(out)).toMatchObject({ a: `-> ${outside}`, 'a (2)/x': 'x', 'b (2)': 'b' });
  });

  test('a file named like the manifest does not replace it', () => {
    fs.mkdirSync(`${out}/other`, { recursive: true });
    runExport(out, [file('m.json', 'inner')], { manifest: `${out}/m.json`, existing: 'overwrite' });
    expect(readManifest(`${out}/m.json`).entries).toMatchObject([{ path: '/m.json', written: 'm (2).json' }]);
  });

  test('folders too deep for the host are moved up, and no file is lost', () => {
    let deep = file('leaf');
    for (let level = 0; level < 40; level++) deep = dir('d'.repeat(250), [file('f'.repeat(255)), deep]);
    const { summary, problems } = runExport(out, [deep, file('~deep')], { manifest: `${out}/m.json` });
    expect(summary).toMatchObject({ files: 42, failed: 0 });
    expect(problems[0]).toMatchObject({
      severity: 'note',
      what: expect.stringMatching(/~deep.*too long for the host/),
    });
    const { entries } = readManifest(`${out}/m.json`);
    expect(new Set(entries.map(({ written }) => fs.statSync(`${out}/${written}`).ino)).size).toBe(82);
  });
});

describe('failures', () => {
  test('a bad sector costs one page, and the rest is kept under a name that says so', () => {
    const manifest = fresh('m.json');
    const tree = [file('bad', [data(0, 3 * MiB)]), file('good')];
    const { summary, problems } = runExport(out, tree, { source: diskWithBadByte(MiB + 5000), manifest });
    expect(fs.readdirSync(out)).toEqual(['bad.partial', 'good']);
    const expected = Buffer.from(DISK.subarray(0, 3 * MiB)).fill(0, MiB + 4096, MiB + 8192);
    expect(sha256(fs.readFileSync(`${out}/bad.partial`))).toBe(sha256(expected));
    expect(summary).toMatchObject({ files: 1, failed: 1 });
    expect(problems).toMatchObject([{ severity: 'damage', what: expect.stringContaining('(1052672-1056767)') }]);
    const [row] = readManifest(manifest).entries;
    expect(row).toMatchObject({ status: 'partial', written: 'bad.partial', size: 3 * MiB });
    expect(row.sha256).toBeUndefined();
  });

  test('a file cut off by the end of the image keeps its start, and one wholly lost leaves nothing', () => {
    const lost = file('lost', [{ kind: 'unreadable', length: 2 ** 40, reason: 'no chain' }]);
    const { summary } = runExport(out, [file('cut', [data(DISK.length - 100, 2 ** 40)]), lost, link('l', '')]);
    expect(fs.readdirSync(out)).toEqual(['cut.partial']);
    expect(fs.readFileSync(`${out}/cut.partial`)).toEqual(DISK.subarray(-100));
    expect(summary).toMatchObject({ files: 0, failed: 3, bytes: 100 });
  });

  test('a cancel leaves whole files only, and a manifest that says it is incomplete', () => {
    const manifest = fresh('m.json');
    const progress = (done) => {
      if (done < MiB) return;
      expect(fs.readdirSync(out)).toEqual(['big.partial', 'first']);
      throw new CancelledError();
    };
    const tree = [file('first'), file('big', [data(0, 3 * MiB)])];
    expect(() => runExport(out, tree, { progress, manifest })).toThrow(CancelledError);
    expect(snapshot(out)).toEqual({ first: 'first' });
    expect(readManifest(manifest)).toMatchObject({ complete: false, entries: [{ path: '/first' }] });
  });

  test.each([100, 3 * MiB])('a full disk stops the export, and spares the file to be replaced (%i bytes)', (size) => {
    runExport(out, [file('a', 'old')]);
    jest.spyOn(fs, 'writeSync').mockImplementation(() => {
      throw systemError('ENOSPC', -28);
    });
    for (const name of ['a', 'b']) {
      const tree = [file(name, [data(0, size)]), dir('never', [])];
      expect(() => runExport(out, tree, { existing: 'overwrite' })).toThrow(/no space left/);
    }
    expect(snapshot(out)).toEqual({ a: 'old' });
  });
});
