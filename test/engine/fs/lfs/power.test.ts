import { fingerprint, Trial } from '../../../support/model';
import { PowerStore } from '../../../support/power';
import { noise } from '../../../support/random';
import { blank, codeOf, damageIn, EDGES, edit, FIELDS, MIB, seeds, small, stateOf, treeOf } from './rig';

const DURABLE = ['fsync', 'fsync', 'fsync', 'sync', 'clean', 'createSnapshot'];

/** Runs random operations. Gives each state, with the positions in the recording at which it began and was durable. */
function record(trial, store, steps) {
  const states = [{ print: fingerprint(trial.model.describe()), begun: 0, durable: 0 }];
  const { rng } = trial;
  for (let step = 0; step < steps; step++) {
    const begun = store.position;
    if (rng.chance(0.8)) {
      trial.step();
      states.push({ print: fingerprint(trial.model.describe()), begun });
      continue;
    }
    const [chore, [snapshot]] = [rng.pick(DURABLE), trial.editor.snapshots()];
    if (chore !== 'createSnapshot') trial.editor[chore]();
    else if (snapshot) trial.editor.deleteSnapshot(snapshot);
    else if (codeOf(() => trial.editor.createSnapshot('kept')) === 'ENOSPC') continue;
    states.at(-1).durable ??= store.position;
  }
  return states;
}

/** A superblock may be torn, which is what its copies are for. */
const beyondSuperblocks = (store) =>
  damageIn(store).filter((text) => !/^superblock \d: (its checksum|it has no)/.test(text));

function expectSurvival(recording, states, seed) {
  let count = 0;
  for (const { position, fate, store } of recording.cuts({ seed, sector: 128 })) {
    const where = `${fate} at ${position}`;
    const oldest = states.findLastIndex(({ durable }) => durable <= position);
    const allowed = states.slice(oldest).filter(({ begun }) => begun <= position);
    const tree = treeOf(store);
    expect([where, allowed.some(({ print }) => print === fingerprint(tree))]).toEqual([where, true]);
    expect([where, beyondSuperblocks(store)]).toEqual([where, []]);
    const fs = edit(store);
    // A snapshot can pin all the room of a small volume.
    if (fs.freeBytes() < 8192) for (const name of fs.snapshots()) fs.deleteSnapshot(name);
    fs.mknod('/later', { kind: 'fifo' });
    fs.close();
    expect(treeOf(store)).toEqual({ ...tree, '/later': expect.any(String) });
    if (count++ % 4 === 0) expect([where, damageIn(store)]).toEqual([where, []]);
  }
  expect(count).toBeGreaterThan(10);
}

test.each(seeds(1))('a cut at any write leaves a whole prefix of the operations (seed %i)', (seed) => {
  const store = new PowerStore(blank());
  const trial = new Trial(edit(store), { seed, fields: FIELDS, edges: EDGES });
  expectSurvival(store, record(trial, store, 60), seed);
});

test.each(seeds(1))('so it does while segments are cleaned and reused (seed %i)', (seed) => {
  const base = small(22);
  const options = { seed, fields: FIELDS, edges: EDGES, sizes: [100, 30_000, 500_000] };
  const trial = new Trial(edit(base), options);
  while (trial.editor.statistics().seg_counter < 25) {
    trial.step();
    if (trial.rng.chance(0.2)) trial.editor.sync();
  }
  trial.editor.close();
  const store = new PowerStore(base);
  trial.reopened(edit(store));
  const states = record(trial, store, 30);
  expect(stateOf(store).head.counter).toBeGreaterThan(stateOf(base).head.counter);
  expectSurvival(store, states, seed);
});

test('a long file is replaced whole or not at all, and a long write is there up to some point', () => {
  const [before, after] = [noise(1.5 * MIB, 1), noise(3 * MIB, 2)];
  const base = small(28);
  const first = edit(base);
  first.writeFile('/a', before);
  first.close();
  const store = new PowerStore(base);
  const fs = edit(store);
  fs.writeFile('/a', after, {}, () => fs.fsync());
  fs.open('/b', 'w').write(after);
  fs.close();
  const seen = new Set();
  for (const cut of store.cuts({ fates: ['torn', 'reordered'] })) {
    const found = edit(cut.store);
    const [a, b] = [found.readFile('/a'), found.stat('/b') ? found.readFile('/b') : Buffer.alloc(0)];
    expect(a.equals(before) || a.equals(after)).toBe(true);
    expect(b.equals(after.subarray(0, b.length))).toBe(true);
    expect(found.statistics().inodes_used).toBe(3 + found.list('/').length);
    expect(beyondSuperblocks(cut.store)).toEqual([]);
    seen.add(a.length);
  }
  expect(seen.size).toBe(2);
});

test('a second cut, during recovery, loses nothing more', () => {
  const crashed = blank();
  const trial = new Trial(edit(crashed), { seed: 1, fields: FIELDS, edges: EDGES });
  for (let step = 0; step < 100; step++) trial.step();
  trial.editor.fsync();
  const store = new PowerStore(crashed);
  edit(store).close();
  expectSurvival(store, [{ print: fingerprint(trial.model.describe()), begun: 0, durable: 0 }], 1);
});

test('superblocks that a cut left behind are brought up to date before the newest are put at risk', () => {
  const store = new PowerStore(blank());
  const fs = edit(store);
  fs.mkdir('/a');
  fs.close();
  const isHalfWay = (disk) =>
    stateOf(disk)
      .copies.map(({ found }) => found.s_sync)
      .join() === '2,2,1,1';
  let halfWay;
  for (const cut of store.cuts()) if (isHalfWay((halfWay = cut.store))) break;
  const second = new PowerStore(halfWay);
  const again = edit(second);
  again.mkdir('/b');
  again.close();
  const order = second.events.map(({ block }) => block / 256).filter((segment) => [16, 36, 56, 76].includes(segment));
  expect(order).toEqual([56, 76, 16, 36]);
});
