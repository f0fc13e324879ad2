import fs from 'node:fs';
import { Destination, WriteError } from '../../../../main/engine/operations/export/destination';
import { scratch } from '../../../support/scratch';
import { snapshot } from './support';

const fresh = scratch();
const NEW = Buffer.from('new');
let out;
let outside;

const writers = {
  whole: (destination, name) => destination.writeFile(destination.root, name, NEW),
  streamed: (destination, name) => {
    const file = destination.createFile(destination.root, name);
    file.write(NEW, 0);
    return file.finish(NEW.length);
  },
};

beforeEach(() => {
  [out, outside] = [fresh(), fresh()];
  for (const folder of [out, outside]) fs.mkdirSync(folder);
  fs.writeFileSync(`${out}/a.txt`, 'old');
  fs.writeFileSync(`${outside}/secret`, 'secret');
});

afterEach(() => expect(snapshot(outside)).toEqual({ secret: 'secret' }));

describe.each(Object.entries(writers))('a %s file', (_, write) => {
  test('is refused where one exists', () => {
    expect(() => write(new Destination(out), 'a.txt')).toThrow(WriteError);
    expect(snapshot(out)).toEqual({ 'a.txt': 'old' });
  });

  test('is numbered with keep-both', () => {
    for (let round = 0; round < 2; round++) write(new Destination(out, { existing: 'keep-both' }), 'a.txt');
    expect(snapshot(out)).toEqual({ 'a.txt': 'old', 'a (2).txt': 'new', 'a (3).txt': 'new' });
  });

  test('overwrites what was there, but not a file of the same export or an older partial file', () => {
    fs.writeFileSync(`${out}/a.txt.partial`, 'kept');
    const destination = new Destination(out, { existing: 'overwrite' });
    expect(write(destination, 'a.txt').renamed).toBeUndefined();
    expect(write(destination, 'a.txt').path).toBe('a (2).txt');
    expect(snapshot(out)).toEqual({ 'a.txt': 'new', 'a (2).txt': 'new', 'a.txt.partial': 'kept' });
  });

  test('replaces a link, and never writes through it', () => {
    fs.symlinkSync(`${outside}/secret`, `${out}/soft`);
    fs.symlinkSync(`${outside}/missing`, `${out}/dangling`);
    fs.linkSync(`${outside}/secret`, `${out}/hard`);
    for (const name of ['soft', 'dangling', 'hard']) {
      expect(() => write(new Destination(out), name)).toThrow(/already exists/);
      write(new Destination(out, { existing: 'overwrite' }), name);
    }
    expect(snapshot(out)).toEqual({ 'a.txt': 'old', soft: 'new', dangling: 'new', hard: 'new' });
  });

  test('never replaces the image, however its path is spelt, or a folder', () => {
    const alias = fresh();
    fs.symlinkSync(`${out}/a.txt`, alias);
    fs.mkdirSync(`${out}/d`);
    const destination = new Destination(out, { existing: 'overwrite', protect: [alias] });
    expect(() => write(destination, 'a.txt')).toThrow(/the image itself/);
    expect(() => destination.folderAt(['a.txt'])).toThrow(/the image itself/);
    expect(() => write(destination, 'd')).toThrow(/is a folder/);
    expect(snapshot(out)).toEqual({ 'a.txt': 'old', d: null });
  });

  test('stays inside, whatever its name', () => {
    const destination = new Destination(`${out}/in`);
    for (const name of ['..', '../up', `${outside}/abs`]) write(destination, name);
    expect(fs.readdirSync(out)).toEqual(['a.txt', 'in']);
    expect(fs.readdirSync(`${out}/in`)).toHaveLength(3);
  });
});

test('a symlink in place of a folder is refused, passed by or replaced', () => {
  fs.symlinkSync(outside, `${out}/d`);
  expect(() => new Destination(out).folderAt(['d'])).toThrow(/already exists/);
  for (const existing of ['keep-both', 'overwrite']) {
    const destination = new Destination(out, { existing });
    destination.writeFile(destination.folderAt(['d']), 'x', NEW);
  }
  expect(snapshot(out)).toEqual({ 'a.txt': 'old', d: null, 'd/x': 'new', 'd (2)': null, 'd (2)/x': 'new' });
});

test('a folder that was there is entered, and keeps its mode', () => {
  fs.mkdirSync(`${out}/d`, 0o700);
  const destination = new Destination(out);
  const folder = destination.folderAt(['d']);
  expect(destination.writeFile(destination.folderAt(['d', 'e']), 'x', NEW).path).toBe('d/e/x');
  destination.finishFolder(folder, { mode: 0o777 });
  expect(fs.statSync(`${out}/d`).mode & 0o777).toBe(0o700);
});

test('a file is no destination', () => {
  expect(() => new Destination(`${out}/a.txt`)).toThrow(/is not a folder/);
});
