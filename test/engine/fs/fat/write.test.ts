import fs from 'node:fs';
import { CancelledError } from '../../../../main/engine/core/errors';
import { bufferSource } from '../../../../main/engine/core/source';
import { importPath } from '../../../../main/engine/operations/edit/import';
import { hostTree, overwrite } from '../../../support/images';
import { native } from '../../../support/native';
import { noise } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { about, editing, expectClean, makeFat, problemsOf, reading, setEntry } from './support';

const fresh = scratch();
const EMPTY = bufferSource(Buffer.alloc(0));
const data = (size, seed) => bufferSource(noise(size, seed));
const THREE = { a: noise(1500, 1), b: noise(1500, 2), 'sub/c': noise(1500, 3) };
const fat12 = (files = {}, flags = []) => makeFat(fresh, ['-s', 1, ...flags], 200, files);
const fat16 = (files = {}) => makeFat(fresh, ['-F', 16, '-s', 1], 4000, files);
const fat32 = (files = {}) => makeFat(fresh, ['-F', 32], 34_000, files);
const contentOf = (image, path) => native('mtype', ['-i', image, `::${path}`], { encoding: 'buffer' });
const u16 = (value) => Buffer.of(value & 0xff, value >>> 8);

function expectRefused(image, code, message, act) {
  editing(image, (editor, store) => {
    expect(() => act(editor)).toThrow(expect.objectContaining({ code, message: expect.stringMatching(message) }));
    expect(store.written).toBe(0);
  });
}

describe('names', () => {
  test.each([
    ['config.txt', 'CONFIG.TXT', 1],
    ['Config.txt', 'CONFIG.TXT', 2],
    ['a+b c.tar.gz', 'A_BCTA~1.GZ', 2],
    ['.profile', 'PROFIL~1', 2],
    ['café.txt', 'CAFÉ.TXT', 2],
    ['名前 😀.jpeg', '___~1.JPE', 2],
    ['n'.repeat(255), 'NNNNNN~1', 21],
  ])('%s has the short name %s', (name, short, slots) => {
    const image = fat12();
    editing(image, (editor) => editor.writeFile(`/${name}`, EMPTY));
    expect(about(image, `/${name}`)).toMatchObject({ name, 'Short name': short });
    expect(reading(image, ({ root }) => root.folder.count - 1)).toBe(slots);
    expectClean(image);
  });

  test('an alias is in the code page, and a first byte of E5 is escaped', () => {
    const image = fat12();
    editing(image, (editor) => editor.writeFile('/õ', EMPTY), { codepage: '850' });
    expect(fs.readFileSync(image)[about(image, '/õ').entry]).toBe(5);
  });

  test.each(['a:b', 'a?', 'tab\t', 'dot.', 'space ', '\udcff'])('%j is refused', (name) => {
    expectRefused(fat12(), 'EINVAL', /not a name that FAT can hold/, (editor) => editor.writeFile(`/${name}`, data(9)));
  });

  test('case is blind, and a rename can change it', () => {
    const image = fat12({ 'Long name.txt': noise(9), 'sub/x': noise(9) });
    expectRefused(image, 'EEXIST', /already exists/, (editor) => editor.mkdir('/SUB'));
    expectRefused(image, 'EINVAL', /into itself/, (editor) => editor.rename('/sub', '/SUB/deeper'));
    expectRefused(image, 'EEXIST', /short name of/, (editor) => editor.writeFile('/LONGNA~1.TXT', EMPTY));
    const clashing = hostTree(fresh(), { Makefile: 'a', makefile: 'b' });
    expectRefused(image, 'EEXIST', /one name/, (editor) => importPath(editor, clashing, '/src'));
    const unfit = hostTree(fresh(), { a: 'a', 'z:': 'b' });
    expectRefused(image, 'EINVAL', /not a name/, (editor) => importPath(editor, unfit, '/src'));
    editing(image, (editor) => editor.rename('/sub', '/Sub'));
    expect(native('mdir', ['-b', '-i', image, '::'])).toBe('::/Long name.txt\n::/Sub/\n');
    expectClean(image);
  });
});

describe('limits', () => {
  test('a full root still takes a rename, and uses the slots of deleted files', () => {
    const image = fat12({}, ['-r', 16]);
    editing(image, (editor) => [...'abcdefghijklmnop'].forEach((name) => editor.writeFile(`/${name}`, EMPTY)));
    expectRefused(image, 'ENOSPC', /root folder is full/, (editor) => editor.writeFile('/q', data(9)));
    expectRefused(image, 'ENOSPC', /root folder is full/, (editor) => editor.rename('/a', '/A long one'));
    editing(image, (editor) => {
      editor.rename('/p', '/q');
      editor.remove('/b');
      editor.rename('/a', '/A long one');
      expect(editor.list('/')).toHaveLength(15);
    });
    expectClean(image);
  });

  test('a folder grows to 65,536 slots of similar names, and no further', () => {
    const image = makeFat(fresh, ['-F', 16, '-s', 8], 20_000, {});
    const path = (n) => `/d/${String(n).padStart(255, 'n')}`;
    editing(image, (editor) => {
      editor.mkdir('/d');
      for (let n = 0; n < 3120; n++) editor.writeFile(path(n), EMPTY);
    });
    expectRefused(image, 'ENOSPC', /65,536/, (editor) => editor.writeFile(path('last'), EMPTY));
    expect(about(image, path(3119))['Short name']).toBe('NNN~3120');
    expectClean(image);
  });

  test('the last cluster can be used, and a full volume can have a file replaced', () => {
    const image = fat12();
    const free = editing(image, (editor) => editor.freeBytes());
    expectRefused(image, 'ENOSPC', /volume is full/, (editor) => editor.writeFile('/a', data(free + 1)));
    expectRefused(image, 'EFBIG', /4 GiB/, (editor) => editor.writeFile('/a', { size: 2 ** 32 }));
    editing(image, (editor) => [1, 2].forEach((seed) => editor.writeFile('/a', data(free, seed))));
    expectRefused(image, 'ENOSPC', /volume is full/, (editor) => editor.mkdir('/d'));
    expect(contentOf(image, '/a').equals(noise(free, 2))).toBe(true);
    expectClean(image);
  });
});

describe('content', () => {
  test('replacing keeps the entry, and writes only what differs', () => {
    const image = fat32({ 'Config.txt': noise(5000) });
    native('mattrib', ['-i', image, '+h', '::Config.txt']);
    const { first, birthtime, Attributes } = about(image, '/config.txt');
    const mtime = { seconds: 1_700_000_000, nanoseconds: 0, local: true };
    editing(image, (editor, store) => {
      editor.writeFile('/CONFIG.TXT', bufferSource(noise(5000).fill(7, 600, 610)), { mtime, mode: 0o444 });
      expect(store.written).toBe(2);
    });
    expect(about(image, '/config.txt')).toMatchObject({ name: 'Config.txt', first, birthtime, Attributes, mtime });
    editing(image, (editor) => editor.setAttributes('/config.txt', { mode: 0o444, mtime: { ...mtime, seconds: 0 } }));
    expect(native('mattrib', ['-i', image, '::Config.txt'])).toMatch(/HR/);
    expect(about(image, '/config.txt').mtime.seconds).toBe(Date.UTC(1980, 0) / 1000);
  });

  test('a cancelled replacement leaves the old content', () => {
    const cancel = (done) => {
      if (done > 0) throw new CancelledError();
    };
    const image = fat32({ a: noise(9) });
    const big = { size: 20 << 20, readInto: (_, target) => target.fill(1) };
    editing(image, (editor) => expect(() => editor.writeFile('/a', big, {}, cancel)).toThrow(CancelledError));
    expect(contentOf(image, '/a')).toEqual(noise(9));
    expectClean(image);
  });

  test('old bytes show neither in slack, a grown file nor a new folder', () => {
    const image = fat12({ a: noise(100) });
    const { heap } = reading(image, ({ root }) => root.context.geometry);
    overwrite(image, heap.offset + 100, Buffer.alloc(heap.range.length - 100, 0x41));
    editing(image, (editor) => {
      editor.truncate('/a', 2000);
      editor.writeFile('/b', data(10));
      editor.mkdir('/d');
      for (let n = 0; n < 20; n++) editor.writeFile(`/d/${n}`, EMPTY);
    });
    expect(contentOf(image, '/a')).toEqual(Buffer.concat([noise(100)], 2000));
    const at = heap.offsetOf(about(image, '/b').first);
    expect(fs.readFileSync(image).subarray(at, at + 512)).toEqual(Buffer.concat([noise(10)], 512));
    expectClean(image);
  });

  test('a new file is contiguous, and spares deleted files and bad clusters', () => {
    const image = fat16(THREE);
    editing(image, (editor) => editor.remove('/a'));
    setEntry(image, 14, 0xfff7);
    editing(image, (editor) => editor.writeFile('/new', data(1500, 9)));
    expect(about(image, '/new').runs).toEqual([{ first: 15, count: 3 }]);
    expect(fs.readFileSync(image).includes(THREE.a)).toBe(true);
    expectClean(image);
  });

  test('FAT32 keeps its top bits, and with mirroring off only the active FAT changes', () => {
    const image = fat32();
    setEntry(image, 3, 0xa0000000);
    overwrite(image, 40, u16(0x81));
    editing(image, (editor) => editor.writeFile('/a', data(9)));
    const { tables } = reading(image, ({ root }) => root.context.geometry);
    const bytes = fs.readFileSync(image);
    expect(tables.map(({ offset }) => bytes.readUInt32LE(offset + 12))).toEqual([0xa0000000, 0xafffffff]);
  });
});

describe('damage', () => {
  test('neither side of a cross-link can be changed, but other files can', () => {
    const image = fat16(THREE);
    overwrite(image, about(image, '/b').entry + 26, u16(about(image, '/a').first));
    expectRefused(image, 'EUCLEAN', /shares cluster/, (editor) => editor.remove('/a'));
    expectRefused(image, 'EUCLEAN', /shares cluster/, (editor) => editor.truncate('/b', 1));
    expectRefused(image, 'EUCLEAN', /shares cluster/, (editor) => editor.rename('/sub/c', '/a'));
    editing(image, (editor) => editor.remove('/sub/c'));
    expect(problemsOf(image)).toEqual([
      expect.stringMatching(/shares cluster/),
      expect.stringMatching(/3 lost clusters/),
    ]);
  });

  test.each([[[0, 1]], [[0]]])('filling the volume spares a file whose chain is broken in FATs %j', (copies) => {
    const image = fat16(THREE);
    setEntry(image, about(image, '/a').first + 1, 0, copies);
    const problems = problemsOf(image);
    expectRefused(image, 'EUCLEAN', /marked free/, (editor) => editor.writeFile('/a', EMPTY));
    editing(image, (editor) => editor.writeFile('/fill', data(editor.freeBytes())));
    expect(fs.readFileSync(image).includes(THREE.a)).toBe(true);
    expect(problemsOf(image)).toEqual(problems);
  });

  test('a folder whose chain loops takes no new entry', () => {
    const image = fat16(THREE);
    setEntry(image, about(image, '/sub').first, about(image, '/sub').first);
    expectRefused(image, 'EUCLEAN', /loops/, (editor) => editor.mkdir('/sub/d'));
  });

  const offsetOf = (image, path) => reading(image, ({ root }) => root.store.heap.offsetOf(about(image, path).first));
  test.each([
    [/1 lost cluster/, (image) => setEntry(image, 900, 0x0fffffff)],
    [/FAT 2: it disagrees/, (image) => setEntry(image, 60_000, 0x0fffffff, [1])],
    [/FSInfo: it counts 5 free/, (image) => overwrite(image, 512 + 488, Buffer.of(5, 0, 0, 0))],
    [/backup boot sector/, (image) => overwrite(image, 6 * 512 + 13, Buffer.of(64))],
    [/\/a: .*goes on past/, (image) => overwrite(image, about(image, '/a').entry + 28, u16(5))],
    [/\/a: it is empty/, (image) => overwrite(image, about(image, '/a').entry + 28, u16(0))],
    [/"\.\." entry points to cluster 9/, (image) => overwrite(image, offsetOf(image, '/sub') + 58, u16(9))],
    [/same name/, (image) => overwrite(image, about(image, '/b').entry, Buffer.from('A'))],
    [/does not allow/, (image) => overwrite(image, about(image, '/b').entry, Buffer.from('*'))],
    [/belongs to no entry/, (image) => overwrite(image, about(image, '/Long name').entry, Buffer.from('X'))],
  ])('check finds %s', (expected, spoil) => {
    const image = fat32({ ...THREE, 'Long name': noise(9) });
    spoil(image);
    expect(problemsOf(image)).toContainEqual(expect.stringMatching(expected));
  });
});
