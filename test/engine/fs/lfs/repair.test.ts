import { lfs } from '../../../../main/engine/fs/lfs';
import { MARKED } from '../../../../main/engine/fs/lfs/file';
import { storeSource, writeBytes } from '../../../../main/engine/io/blockstore/bytes';
import { describeVolume } from '../../../support/model';
import { PowerStore } from '../../../support/power';
import { noise, random } from '../../../support/random';
import { mounted } from '../linux';
import { CONTENT, fileAt, flip, corrupted, CORRUPTIONS, corruptSnapshot, sample } from './corruptions';
import { damageIn, edit, FIELDS, logOf, mount, seeds, stateOf } from './rig';

function repair(store) {
  const reported = [];
  const done = lfs.writing.repair(store, { report: ({ where, what }) => reported.push(`${where}: ${what}`) });
  return { done, reported };
}

const snapshotOf = (store) => describeVolume(mount(store).history.mount('first'), FIELDS);

const snapshot = snapshotOf(sample());

/** The files of CONTENT that are not as they were. */
function changedIn(store) {
  const { read } = mounted(lfs, storeSource(store), { verify: false });
  return Object.keys(CONTENT).filter((path) => read(path) instanceof Error || !read(path).equals(CONTENT[path]));
}

/** The damage that a repair can end. A file that it marks as doubtful stays so. */
const unmarkedIn = (store) => damageIn(store).filter((what) => !what.endsWith(MARKED));

test('writes nothing to a sound volume', () => {
  const store = new PowerStore(sample());
  expect(repair(store)).toEqual({ done: [], reported: [] });
  expect(store.events).toEqual([]);
});

test.each(Object.keys(CORRUPTIONS))('mends damage to %s', (name) => {
  const store = corrupted(name);
  const { done, reported } = repair(store);
  expect(unmarkedIn(store)).toEqual([]);
  expect(reported.filter((what) => !what.includes(MARKED)).join()).not.toMatch(/stopped|could not be repaired/);
  expect(done).not.toEqual([]);
  expect(changedIn(store)).toEqual(CORRUPTIONS[name].slice(2));
  for (const path of changedIn(store)) expect(mounted(lfs, storeSource(store)).read(path)).toBeInstanceOf(Error);
  expect(snapshotOf(store)).toEqual(snapshot);
});

test.each([
  ['an unsampled byte', '/big'],
  ['a wild pointer', '/big'],
  ['a stolen block', '/a'],
])('names the file whose content is in doubt after %s', (name, path) => {
  const { done, reported } = repair(corrupted(name));
  for (const told of [done, reported]) expect(told.join('\n')).toContain(`${path}: its content may be wrong`);
});

test('puts lost files, and lost folders whole, in /lost+found', () => {
  for (const [name, top, rest] of [
    ['a lost file', '/big', ''],
    ['a lost cycle', '/d', '/e/f'],
  ]) {
    const store = corrupted(name);
    repair(store);
    const found = edit(store).readFile(`/lost+found/#${fileAt(sample(), top).number}${rest}`);
    expect(found.equals(CONTENT[top + rest])).toBe(true);
  }
});

test('keeps every name of a folder whose index is bad', () => {
  const store = corrupted('a leaf twice');
  repair(store);
  expect(edit(store).list('/many')).toEqual(edit(sample()).list('/many'));
});

test('frees no segment while the list of snapshots cannot be read', () => {
  const store = sample();
  const fs = edit(store);
  const pinned = [...fs.writer.segments.pinned];
  const list = fs.names.get('/.lfs-snapshots');
  list.touch();
  list.inode.i_size++;
  fs.sync();
  expect(repair(store).reported.join()).toMatch(/its size is wrong; this could not be repaired/);
  const { usage } = stateOf(store).tree.ifile;
  expect(pinned.map((segment) => usage.get(segment).su_flags & 1)).toEqual(pinned.map(() => 1));
});

test('says that a snapshot cannot be repaired', () => {
  const store = sample();
  corruptSnapshot(store);
  expect(repair(store).reported.join('\n')).toMatch(/snapshot first, \/old: .*could not be repaired/);
  expect(changedIn(store)).toEqual([]);
});

test.each(['a wild pointer', 'a live segment marked empty', 'the tables'])(
  'a power cut while mending %s makes nothing worse',
  (name) => {
    const store = new PowerStore(corrupted(name));
    const before = damageIn(store);
    repair(store);
    for (const { store: cut } of store.cuts({ fates: ['whole'] })) {
      const left = unmarkedIn(cut);
      // Either it is as it was, or all that is left is to move out of damaged segments.
      if (left.join() !== before.join()) expect(left.filter((what) => !/checksum/.test(what))).toEqual([]);
      if (left.length > 0) repair(cut);
      expect(unmarkedIn(cut)).toEqual([]);
      expect(changedIn(cut)).toEqual(CORRUPTIONS[name].slice(2));
    }
  },
);

test.each(seeds(8))('after random damage %i, no file differs unless it was named', (seed) => {
  const rng = random(`harm ${seed}`);
  const store = sample();
  const log = logOf(store).filter(({ extension }) => extension.x_serial > 5);
  for (let count = 0; count < 3; count++) {
    const { start, summary } = log[rng.below(log.length)];
    const offset = (start + rng.below(summary.finfos_block + 1 - start)) * 4096;
    if (rng.chance(0.5)) flip(store, offset + rng.below(300));
    else writeBytes(store, offset, noise(4096, seed));
  }
  const told = repair(store).done.join('\n');
  expect(unmarkedIn(store).filter((what) => !/^(snapshot|segment)/.test(what))).toEqual([]);
  for (const path of changedIn(store)) {
    expect(told).toMatch(
      new RegExp(`${path}: |/d/link: |inode ${fileAt(sample(), path).number}\\b|Rebuilt the folder`),
    );
  }
});
