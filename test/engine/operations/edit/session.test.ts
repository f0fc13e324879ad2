import fs from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { bufferSource, createImage, Disk, listCommits, readBytes, withSession } from '../../../../main/engine';
import { noise, sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';

const fresh = scratch();
const FIXTURES = `${__dirname}/../../../fixtures/journal`;
const { hashes } = JSON.parse(fs.readFileSync(`${FIXTURES}/v1.json`, 'utf8'));
const hashOf = (file) => sha256(fs.readFileSync(file));
const journalOf = (image) => `${image}.strata-journal`;
const edit = (image, work, options = {}) => withSession(image, options, work);
const undo = (image) => edit(image, (session) => session.undoCommit());
const patch = (image, offset, text) => edit(image, (s) => (s.patch(offset, Buffer.from(text)), s.commit()));

function poke(file, offset) {
  const bytes = fs.readFileSync(file);
  bytes[offset] ^= 0xff;
  fs.writeFileSync(file, bytes);
}

function plain(mode = 0o644) {
  const image = fresh();
  fs.writeFileSync(image, Buffer.concat([noise(4096), Buffer.alloc((1 << 20) + 7)]), { mode });
  return image;
}

function crashed() {
  const image = fresh();
  fs.writeFileSync(image, gunzipSync(fs.readFileSync(`${FIXTURES}/v1.img.gz`)));
  fs.writeFileSync(journalOf(image), gunzipSync(fs.readFileSync(`${FIXTURES}/v1.img.strata-journal.gz`)));
  return image;
}

function shown(image, options = {}) {
  const disk = Disk.open(image, options);
  const hash = sha256(readBytes(disk.source, 0, disk.size));
  disk.close();
  return hash;
}

test('the frozen journal of version 1 is shown whole, finished, and undone to the start', () => {
  const image = crashed();
  const before = [image, journalOf(image)].map(hashOf);
  expect(hashes).not.toContain(before[0]);
  expect(shown(image)).toBe(hashes[3]);
  expect(listCommits(image).map(({ description }) => description)).toEqual(['Into the tail', 'Zéros', 'Cut short']);
  expect([image, journalOf(image)].map(hashOf)).toEqual(before);
  edit(image, () => undefined);
  for (const id of [3, 2, 1]) {
    expect(hashOf(image)).toBe(hashes[id]);
    expect(undo(image).id).toBe(id);
  }
  expect(hashOf(image)).toBe(hashes[0]);
  expect(fs.existsSync(journalOf(image))).toBe(false);
});

test.each([
  ['changed inside the commit', (image) => poke(image, 5100), /changed the image since \(at byte 5100\)/],
  ['changed elsewhere', (image) => poke(image, 3000), /another image/],
  ['of another size', (image) => fs.appendFileSync(image, Buffer.alloc(512)), /another size/],
  ['with a damaged record', (image) => poke(journalOf(image), fs.statSync(journalOf(image)).size - 9), /damaged/],
  ['with damaged headers', (image) => [20, 4116].forEach((at) => poke(journalOf(image), at)), /header is damaged/],
])('an unfinished commit is not replayed over an image %s', (_, spoil, cause) => {
  const image = crashed();
  spoil(image);
  const before = hashOf(image);
  const problems = [];
  expect(shown(image, { report: ({ what }) => problems.push(what) })).toBe(before);
  expect(problems.join()).toMatch(cause);
  expect(() => patch(image, 0, 'x')).toThrow(cause);
  edit(image, (session) => session.clearJournal());
  expect(hashOf(image)).toBe(before);
  expect(patch(image, 0, 'xy').id).toBe(1);
});

test('staged edits show through a view, and closing discards them', () => {
  const image = plain();
  const before = hashOf(image);
  edit(image, (session) => {
    session.fill({ offset: 5000, length: 5 }, Buffer.from('a\0'));
    const disk = Disk.open(image, { stage: session.staged.view() });
    expect(readBytes(disk.source, 5000, 6).toString()).toBe('a\0a\0a\0');
    expect(disk.stagedRanges({ offset: 5001, length: 1e9 })).toEqual(
      [5002, 5004].map((offset) => ({ offset, length: 1 })),
    );
    disk.close();
    expect(() => session.patch(session.disk.size - 1, Buffer.alloc(2))).toThrow(/outside the image/);
  });
  expect(hashOf(image)).toBe(before);
  expect(fs.existsSync(journalOf(image))).toBe(false);
});

test('undo refuses bytes that changed since, and leaves changes elsewhere alone', () => {
  const image = plain(0o600);
  const expected = fs.readFileSync(image);
  patch(image, 9000, 'new');
  expect(fs.statSync(journalOf(image)).mode & 0o777).toBe(0o600);
  poke(image, 9001);
  expect(() => undo(image)).toThrow(/something else has changed its bytes since \(at byte 9001\)/);
  poke(image, 9001);
  poke(image, 5);
  undo(image);
  expected[5] ^= 0xff;
  expect(hashOf(image)).toBe(sha256(expected));
});

test('a commit is refused if another program wrote after the staging', () => {
  const image = plain();
  edit(image, (session) => {
    session.patch(0, Buffer.from('mine'));
    fs.appendFileSync(image, 'theirs');
    expect(() => session.commit()).toThrow(/another program has changed/);
  });
});

test('LFS is not edited under staged bytes, and its writes end the undo of a patch', () => {
  const image = fresh();
  const { size } = createImage('lfs', image, { size: 100 << 20 });
  const put = (editor) => editor.writeFile('/a', bufferSource(Buffer.from('a')));
  edit(image, (session) => {
    const stale = session.editor();
    session.patch(size - 1, Buffer.from('x'));
    expect(() => (put(stale), stale.sync())).toThrow();
    expect(() => session.editor()).toThrow(/commit or discard/);
    session.commit();
    put(session.editor());
  });
  expect(() => undo(image)).toThrow(/has been written since/);
  createImage('lfs', image, { size, overwrite: true });
  expect(listCommits(image)).toEqual([]);
});

test('a FAT editor writes to the stage, and follows undo, redo and a failed step', () => {
  const image = fresh();
  createImage('fat', image, { size: 2 << 20 });
  const before = hashOf(image);
  edit(image, (session) => {
    const names = () => session.editor().list('/').sort();
    const make = (name) => session.editor().mkdir(`/${name}`);
    for (const name of ['a', 'b']) session.step(`Make ${name}`, () => make(name));
    expect(() => session.step('Fails', () => ['c', 'a'].forEach(make))).toThrow();
    expect(names()).toEqual(['a', 'b']);
    session.staged.undo();
    expect(names()).toEqual(['a']);
    session.staged.redo();
    make('d');
    expect(hashOf(image)).toBe(before);
    expect(session.commit().description).toBe('Make a, and 2 more edits');
    expect(names()).toEqual(['a', 'b', 'd']);
    session.undoCommit();
    expect(names()).toEqual([]);
  });
  expect(hashOf(image)).toBe(before);
});

test('Save As works on a read-only image, and is sparse and whole or absent', () => {
  const [image, copy] = [plain(0o444), fresh()];
  const expected = fs.readFileSync(image);
  const work = (session) => {
    session.patch(expected.length - 2, Buffer.from('ok'));
    expect(() => session.commit()).toThrow(/read-only/);
    expect(() => session.saveAs(image, undefined, { overwrite: true })).toThrow(/the image itself/);
    const stop = (done) => expect(done).toBe(0);
    expect(() => session.saveAs(copy, stop)).toThrow();
    expect(fs.existsSync(copy)).toBe(false);
    session.saveAs(copy);
  };
  edit(image, work, { allowReadOnly: true });
  expect(hashOf(image)).toBe(sha256(expected));
  expected.write('ok', expected.length - 2);
  expect(hashOf(copy)).toBe(sha256(expected));
  expect(fs.statSync(copy).blocks * 512).toBeLessThan(256 * 1024);
});
