import { byHash, COLLISION, hashName } from '../../../../main/engine/fs/lfs/directory';
import { random } from '../../../support/random';
import { blank, codeOf, damageIn, edit, stateOf } from './rig';

const long = (index) => `${index}`.padEnd(255, '_');
const range = (count) => Array.from({ length: count }, (_, index) => index);
const add = (fs, name) => fs.mknod(`/d/${name}`, { kind: 'fifo' });

function withFolder(hashBits, names) {
  const store = blank(100, { hashBits });
  const fs = edit(store);
  fs.mkdir('/d');
  for (const name of names) add(fs, name);
  const folder = () => {
    fs.sync();
    const { tree } = stateOf(store);
    return tree.directory(tree.file(3));
  };
  return { store, fs, folder };
}

function inHashOrder(names, bits) {
  const named = names.map((name) => ({ name: Buffer.from(name), hash: hashName(Buffer.from(name), bits) }));
  return named.sort(byHash).map(({ name }) => name.toString());
}

test.each([63, 5])('two index levels find and list every name, with a hash of %i bits', (bits) => {
  const names = range(2900).map(long);
  const { store, fs, folder } = withFolder(bits, names);
  expect(folder().depth).toBe(2);
  const collides = (items) => [...items].some(({ hash_value }) => hash_value & COLLISION);
  expect([collides(folder().indexItems(0)), collides(folder().leaves(0n))]).toEqual([bits < 63, bits < 63]);
  expect(fs.list('/d')).toEqual(inHashOrder(names, bits));
  for (const name of names.filter((_, index) => index % 2)) fs.remove(`/d/${name}`);
  expect(names.filter((name) => fs.stat(`/d/${name}`))).toEqual(names.filter((_, index) => index % 2 === 0));
  fs.close();
  expect(damageIn(store)).toEqual([]);
});

test('a leaf with enough room in pieces is defragmented, not split', () => {
  const names = range(140).map((index) => `n${index}`);
  const { fs, folder } = withFolder(63, names);
  for (const name of names.filter((_, index) => index % 2)) fs.remove(`/d/${name}`);
  for (const index of range(6)) add(fs, long(index));
  expect([folder().depth, fs.stat('/d').size]).toEqual([0, 4096]);
  expect(fs.list('/d').sort()).toEqual([...names.filter((_, index) => index % 2 === 0), ...range(6).map(long)].sort());
  for (const index of [6, 7, 8]) add(fs, long(index));
  expect([folder().depth, fs.stat('/d').size]).toEqual([1, 3 * 4096]);
});

test.each([63, 2, 0])('a listing resumes while names come and go, with a hash of %i bits', (bits) => {
  const lasting = range(80).map(long);
  const passing = range(80).map((index) => long(`p${index}`));
  const { fs } = withFolder(bits, [...lasting, ...passing]);
  const [rng, seen] = [random(bits), []];
  for (let page; (page = fs.readdir('/d', { after: seen.at(-1), limit: 7 })).length > 0;) {
    seen.push(...page.map(({ name }) => name));
    if (!lasting.includes(seen.at(-1))) fs.remove(`/d/${seen.at(-1)}`);
    codeOf(() => fs.remove(`/d/${rng.pick(passing)}`));
    for (const index of range(3)) add(fs, long(`n${seen.length}.${index}`));
  }
  expect(seen).toEqual(inHashOrder([...new Set(seen)], bits));
  expect(seen).toEqual(expect.arrayContaining(lasting));
});

test('names that cannot be held, and the volume’s own, are refused', () => {
  const fs = edit(blank());
  const codes = [`/${'é'.repeat(128)}`, '/a\0b', '/', '/.ifile', '/.lfs-snapshots'].map((path) =>
    codeOf(() => fs.mkdir(path)),
  );
  expect(codes).toEqual(['ENAMETOOLONG', 'EINVAL', 'EBUSY', 'EPERM', 'EPERM']);
});
