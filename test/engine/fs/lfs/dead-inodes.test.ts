import { readBytes } from '../../../../main/engine/core/source';
import { ContentSource } from '../../../../main/engine/fs/api/content';
import { BLOCK } from '../../../../main/engine/fs/lfs/layout';
import { blank, edit, logOf, MIB, mount, small } from './rig';
import { filled, wipe } from './scars';

function deletedIn(store) {
  const volume = mount(store);
  return [...volume.deleted()].map(({ node, ...entry }) => {
    const content = new ContentSource(volume.source, node);
    return { ...entry, bytes: readBytes(content, 0, content.size) };
  });
}
const brief = (store) =>
  deletedIn(store).map(({ path, method, bytes }) => [path, method, bytes.toString('latin1', 0, 10)]);

test('gives each version that no sync saw, under the name that it had, though its number was reused', () => {
  const store = blank();
  const fs = edit(store);
  const steps = [
    () => fs.mkdir('/gone'),
    () => fs.writeFile('/gone/a', filled(1, 100_000)),
    () => fs.writeFile('/gone/a', filled(2, 50)),
    () => (fs.rename('/gone/a', '/b'), fs.writeFile('/b', filled(3, 50))),
    () => (fs.remove('/b'), fs.remove('/gone')),
    () => fs.writeFile('/c', filled(4, 50)),
    () => fs.writeFile('/c', filled(5, 50)),
  ];
  for (const step of steps) {
    step();
    fs.fsync();
  }
  fs.close();
  expect(brief(store)).toEqual([
    ['/c', 'dead inode', 'content 4;'],
    ['/b', 'dead inode', 'content 3;'],
    ['/gone/a', 'dead inode', 'content 2;'],
    ['/gone/a', 'dead inode', 'content 1;'],
  ]);
  expect(deletedIn(store).at(-1).bytes.equals(filled(1, 100_000))).toBe(true);
});

test('a name that a number had before and after is not given to the file between', () => {
  const store = blank();
  const fs = edit(store);
  ['/a', '/x', '/a'].forEach((name, n) => {
    for (const step of [() => fs.writeFile(name, filled(n, 50)), () => fs.remove(name)]) {
      step();
      fs.fsync();
    }
  });
  fs.close();
  expect(brief(store).map(([path]) => path)).toEqual(['/a', '/x', '/a']);
});

test('the stages of writing a large file are no versions of it', () => {
  const store = blank();
  const fs = edit(store);
  fs.writeFile('/big', filled(1, 18 * MIB));
  fs.close();
  expect(brief(store)).toEqual([]);
});

test('gives what only a lost sync held, and nothing whose content is damaged', () => {
  const store = blank();
  const fs = edit(store);
  for (const n of [1, 2]) {
    fs.writeFile(`/f${n}`, filled(n, 9000));
    fs.fsync();
  }
  const spoilt = logOf(store).at(-1).start;
  fs.sync();
  const lost = Math.floor(logOf(store).at(-1).extension.x_ifile_addr / BLOCK);
  for (const n of [1, 2]) fs.remove(`/f${n}`);
  fs.close();
  for (const block of [spoilt, lost]) wipe(store, block);
  expect(brief(store)).toEqual([['/f1', 'dead inode', 'content 1;']]);
});

test('in a log that has come round, each version is exact, is given once, and has no name but its own', () => {
  const store = small(30);
  const fs = edit(store);
  for (let n = 0; n < 130; n++) {
    fs.writeFile(`/f${n}`, filled(n, 300_000));
    if (n > 2) fs.remove(`/f${n - 3}`);
    if (n % 7 === 0) fs.sync();
    else fs.fsync();
  }
  fs.close();
  const found = deletedIn(store).map((entry) => ({
    ...entry,
    n: Number(/\d+/.exec(entry.bytes.toString('latin1', 0, 12))),
  }));
  expect(found.filter(({ method }) => method === 'dead inode').length).toBeGreaterThan(20);
  expect(new Set(found.map(({ n }) => n)).size).toBe(found.length);
  expect(found.some(({ n }) => n === 0)).toBe(false);
  for (const { n, path, bytes } of found) expect([path, bytes.equals(filled(n, 300_000))]).toEqual([`/f${n}`, true]);
});
