import { extentsOf } from '../../../../main/engine/fs/api/content';
import { noise, random } from '../../../support/random';
import { blank, edit, mount, small } from './rig';
import { allStructures, contentOf, nodeAt } from './reading';

const lastOperations = (store) => {
  const { history } = mount(store);
  return [...history.operations(history.points().at(-1).id)];
};

test('operations have the paths that held when they were done', () => {
  const store = blank();
  const fs = edit(store);
  for (const path of ['/a', '/a/b', '/c', '/c/old']) fs.mkdir(path);
  fs.sync();
  fs.writeFile('/a/b/f', noise(10));
  fs.rename('/a', '/z');
  fs.link('/z/b/f', '/c/old/g');
  fs.fsync();
  fs.remove('/c/old/g');
  fs.remove('/c/old');
  fs.mkdir('/new');
  fs.symlink('x', '/new/s');
  fs.rename('/z/b/f', '/c/f');
  fs.sync();
  expect(lastOperations(store)).toEqual([
    'Created /a/b/f',
    'Renamed /a to /z',
    'Linked /c/old/g to inode 7',
    'Removed /c/old/g',
    'Removed the folder /c/old',
    'Created the folder /new',
    'Created the symlink /new/s to x',
    'Moved /z/b/f to /c/f',
  ]);
  expect(
    mount(store)
      .history.points()
      .map(({ current }) => current),
  ).toEqual([false, false, true]);
});

test('a journal that spans segments is read whole', () => {
  const store = blank();
  const fs = edit(store);
  fs.writeFile('/filler', noise(230 * 4096));
  fs.sync();
  const paths = Array.from({ length: 500 }, (_, number) => `/${String(number).padEnd(250, 'x')}`);
  for (const path of paths) fs.link('/filler', path);
  fs.sync();
  const volume = mount(store);
  const labels = [...allStructures(volume.structures())].map(({ node }) => node.label);
  expect(lastOperations(store)).toEqual(paths.map((path) => `Linked ${path} to inode 3`));
  expect(labels.filter((label) => label === 'link')).toHaveLength(499);
  expect(labels.filter((label) => label === 'Part of a line')).toHaveLength(2);
});

test('a point gives its own bytes or none while a writer reuses segments', () => {
  const store = small(24);
  const fs = edit(store);
  const { below } = random(1);
  const files = {};
  const held = [];
  for (let round = 0; round < 90; round++) {
    const path = `/f${round < 8 ? round : below(8)}`;
    fs.writeFile(path, (files[path] = noise(400_000, round)));
    fs.sync();
    const { history } = mount(store);
    if (round % 6 === 0) held.push([history.mount(history.points().at(-1).id), { ...files }]);
  }
  const outcomes = new Set();
  for (const [volume, expected] of held) {
    for (const [path, bytes] of Object.entries(expected)) {
      try {
        outcomes.add(contentOf(volume, nodeAt(volume, path)).equals(bytes) ? 'right' : 'wrong');
      } catch (error) {
        outcomes.add(error.message.replace(/.* is /, ''));
      }
    }
  }
  expect([...outcomes].sort()).toEqual(['no longer on disk', 'right']);
  const { history } = mount(store);
  for (const { id } of history.points()) expect(history.mount(id).root.stat().type).toBe('dir');
  expect(() => history.mount('2')).toThrow('sync 2 is no longer on disk');
  expect(() => history.mount('9999')).toThrow(/there is no sync or snapshot/);
});

test('a deleted file’s blocks are free, and a revision changes only with its file', () => {
  const store = blank();
  const fs = edit(store);
  for (const path of ['/kept', '/changed', '/deleted']) fs.writeFile(path, noise(9000));
  fs.sync();
  const before = mount(store);
  const [{ offset }] = extentsOf(nodeAt(before, '/deleted'));
  expect([...before.freeRanges({ offset, length: 1 })]).toEqual([]);
  fs.remove('/deleted');
  fs.writeFile('/changed', noise(9000, 1));
  fs.sync();
  const after = mount(store);
  expect([...after.freeRanges({ offset, length: 1 })]).toHaveLength(1);
  const same = (path) => nodeAt(before, path).revision() === nodeAt(after, path).revision();
  expect([same('/kept'), same('/changed')]).toEqual([true, false]);
});
