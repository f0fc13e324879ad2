import fs from 'node:fs';
import path from 'node:path';
import {
  bufferSource,
  CancelledError,
  checkVolume,
  ContentSource,
  createImage,
  Disk,
  importPath,
  lookup,
  makeFolders,
  readBytes,
  removeTree,
  restore,
  walk,
  withSession,
  WriteSession,
} from '../../../../main/engine';
import { native } from '../../../support/native';
import { noise, sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';

const fresh = scratch();
const size = 101 << 20;

function folderWith(files) {
  const folder = fresh();
  fs.mkdirSync(folder);
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

function makeImage(files) {
  const image = fresh('a.img');
  createImage('lfs', image, { size, from: files && folderWith(files) });
  return image;
}

const edit = (image, work) => withSession(image, {}, (session) => work(session.editor(), session));

/** Every entry by its path, from a volume that must check clean. */
function treeOf(image) {
  const problems = [];
  const report = (problem) => problems.push(problem);
  const disk = Disk.open(image, { report });
  const volume = disk.mount();
  const tree = {};
  for (const { path: at, node } of walk({ path: '/', node: volume.root }, { report })) {
    const source = node.type === 'file' ? new ContentSource(volume.source, node) : undefined;
    const hash = source && sha256(readBytes(source, 0, source.size));
    tree[at] = { ...node.stat(), id: node.id, hash, target: node.type === 'symlink' ? node.target() : undefined };
  }
  checkVolume(disk, disk.choose());
  disk.close();
  expect(problems).toEqual([]);
  return tree;
}

test('an import keeps modes, times, links, special files and names that are not UTF-8', () => {
  const host = folderWith({ 'sub/a': noise(70_000), empty: '' });
  fs.linkSync(`${host}/sub/a`, `${host}/twin`);
  fs.symlinkSync('../nowhere', `${host}/link`);
  native('mkfifo', [`${host}/pipe`]);
  const odd = process.platform === 'linux';
  if (odd) fs.writeFileSync(Buffer.concat([Buffer.from(`${host}/caf`), Buffer.of(0xe9)]), 'latin');
  fs.chmodSync(`${host}/sub/a`, 0o751);
  fs.utimesSync(`${host}/sub/a`, 1, 1_000_000_000);
  fs.utimesSync(`${host}/sub`, 1, 1_100_000_000);
  const image = makeImage();
  // The second round replaces every kind of thing.
  for (let round = 0; round < 2; round++) {
    const summary = edit(image, (editor) => importPath(editor, host, '/in'));
    expect(summary).toMatchObject({ files: odd ? 4 : 3, folders: 2, links: 1, specials: 1 });
    const tree = treeOf(image);
    expect(Object.keys(tree)).toHaveLength(odd ? 8 : 7);
    expect(tree).toMatchObject({
      '/in/sub': { mtime: { seconds: 1_100_000_000 } },
      '/in/sub/a': { hash: sha256(noise(70_000)), mode: 0o751, links: 2, mtime: { seconds: 1_000_000_000 } },
      '/in/twin': { id: tree['/in/sub/a'].id },
      '/in/link': { target: '../nowhere' },
      '/in/pipe': { type: 'special' },
      ...(odd && { '/in/caf\udce9': { hash: sha256('latin') } }),
    });
  }
});

test('replacing one name of a file leaves its other names as they were', () => {
  const image = makeImage({ a: 'old' });
  edit(image, (editor) => {
    editor.link('/a', '/b');
    importPath(editor, `${folderWith({ a: 'new' })}/a`, '/a');
  });
  expect(treeOf(image)).toMatchObject({ '/a': { hash: sha256('new') }, '/b': { hash: sha256('old') } });
});

test('a clash, or a lack of room, is refused before anything is copied', () => {
  const image = makeImage({ 'z/kept': '1' });
  const before = treeOf(image);
  edit(image, (editor) => {
    expect(() => importPath(editor, folderWith({ a: '', z: '' }), '/')).toThrow('/z is a folder');
    expect(() => importPath(editor, folderWith({ a: '' }), '/no/x')).toThrow('there is no folder /no');
    expect(() => importPath(editor, image, '/x', { protect: [image] })).toThrow('is the image itself');
    jest.spyOn(editor, 'freeBytes').mockReturnValueOnce(10_000);
    expect(() => importPath(editor, folderWith({ a: '', b: noise(50_000) }), '/')).toThrow('no room');
  });
  expect(treeOf(image)).toEqual(before);
});

test('folders are made and removed as trees', () => {
  const image = makeImage({ 'a/b/c': '', keep: '' });
  edit(image, (editor) => {
    makeFolders(editor, '/a/b/d/e');
    editor.symlink('/keep', '/a/link');
    expect(() => makeFolders(editor, '/keep/x')).toThrow('/keep is not a folder');
    expect(() => removeTree(editor, '/a/..')).toThrow('root folder');
    expect(removeTree(editor, '/a')).toBe(6);
  });
  expect(Object.keys(treeOf(image))).toEqual(['/keep']);
});

test('each imported folder keeps its time, beside one whose name it begins', () => {
  const folders = ['a', 'a/b', 'a-b', 'ab', 'ab/c'];
  const host = folderWith(Object.fromEntries(folders.map((name) => [`${name}/z`, ''])));
  ['', ...folders].forEach((name, index) => fs.utimesSync(path.join(host, name), index, index));
  edit(makeImage({}), (editor) => {
    importPath(editor, host, '/in');
    expect(['', ...folders].map((name) => editor.stat(`/in/${name}`).mtime.seconds)).toEqual([0, 1, 2, 3, 4, 5]);
    expect(() => makeFolders(editor, '/x'.repeat(2048))).toThrow('folders nest more than 2048 deep');
  });
});

test('short reads and writes are carried on in a stage, a commit, a copy and a new image', () => {
  const content = noise(30_000);
  const [host, image, copy] = [folderWith({ a: content }), fresh(), fresh()];
  const shorten = (name) => {
    const real = fs[name];
    return jest
      .spyOn(fs, name)
      .mockImplementation((fd, bytes, at, length, position) => real(fd, bytes, at, Math.min(length, 999), position));
  };
  const spies = [shorten('readSync'), shorten('writeSync')];
  try {
    createImage('fcfs', image, { size: 1 << 18, from: host });
    withSession(image, {}, (session) => {
      session.patch(100_000, content);
      session.saveAs(copy);
      session.commit();
    });
    expect(spies.map(({ mock }) => mock.calls.some((call) => call[3] > 999))).toEqual([true, true]);
  } finally {
    jest.restoreAllMocks();
  }
  const bytes = fs.readFileSync(image);
  expect([bytes.indexOf(content) < 100_000, bytes.lastIndexOf(content)]).toEqual([true, 100_000]);
  expect(fs.readFileSync(copy).equals(bytes)).toBe(true);
});

test('restore reads all of an earlier point before it writes', () => {
  const image = makeImage({ 'd/a': noise(1_500_000), 'd/e/b': 'b' });
  edit(image, (editor) => {
    editor.truncate('/d/e/b', 3_000_000);
    editor.link('/d/a', '/d/twin');
    editor.symlink('a', '/d/link');
    editor.createSnapshot('then');
    removeTree(editor, '/d');
  });
  edit(image, (editor, { disk }) => {
    const volume = disk.mount().history.mount('then');
    const reads = jest.spyOn(volume.source, 'readInto');
    const writes = jest.spyOn(editor, 'mkdir');
    expect(restore(editor, volume, lookup(volume.root, '/d'), '/back')).toMatchObject({ files: 3, links: 1 });
    expect(reads.mock.invocationCallOrder.at(-1)).toBeLessThan(writes.mock.invocationCallOrder[0]);
  });
  expect(treeOf(image)).toMatchObject({
    '/back/a': { hash: sha256(noise(1_500_000)), links: 2 },
    '/back/e/b': { hash: sha256(Buffer.concat([Buffer.from('b')], 3_000_000)) },
    '/back/link': { target: 'a' },
  });
});

test('a file that cannot be read whole is not restored in part', () => {
  const image = makeImage({ a: 'current' });
  const node = {
    type: 'file',
    id: 9,
    stat: () => ({ type: 'file', size: 8 }),
    extents: () => [
      { kind: 'data', start: 0, length: 4, offset: 0 },
      { kind: 'unreadable', start: 4, length: 4, reason: 'no longer on disk' },
    ],
  };
  const volume = { source: bufferSource(noise(4)) };
  expect(() => edit(image, (editor) => restore(editor, volume, { path: '/a', node }, '/a'))).toThrow('no longer');
  expect(treeOf(image)['/a'].hash).toBe(sha256('current'));
});

test('a new image is sparse, leaves itself out, and appears whole or not at all', () => {
  const folder = folderWith({ a: noise(5000) });
  const image = path.join(folder, 'new.img');
  const progress = (done, total) => {
    expect(fs.existsSync(image)).toBe(false);
    if (total) throw new CancelledError();
  };
  expect(() => createImage('lfs', image, { size, from: folder, progress })).toThrow('Cancelled');
  expect(fs.readdirSync(folder)).toEqual(['a']);
  const fill = () => fs.writeFileSync(image, 'came first');
  expect(() => createImage('lfs', image, { size, fill })).toThrow('already exists');
  expect(fs.readFileSync(image, 'utf8')).toBe('came first');
  createImage('lfs', image, { size, from: folder, overwrite: true });
  expect(fs.readdirSync(folder)).toEqual(['a', 'new.img']);
  expect(Object.keys(treeOf(image))).toEqual(['/a']);
  expect(fs.statSync(image).size).toBe(size);
  expect(fs.statSync(image).blocks * 512).toBeLessThan(size / 10);
});

test('an image that is cut short is refused, and a closed session gives no editor', () => {
  const image = makeImage();
  fs.truncateSync(image, size - (2 << 20));
  const session = WriteSession.open(image);
  expect(() => session.editor()).toThrow(/are missing/);
  session.close();
  expect(() => session.editor()).toThrow(/no longer open/);
});
