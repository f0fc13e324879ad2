import { StrataError } from '../../../../main/engine/core/errors';
import { describeVolume, fingerprint, Trial } from '../../../support/model';
import { Overlay } from '../../../support/power';
import { noise } from '../../../support/random';
import { blank, codeOf, damageIn, EDGES, edit, FIELDS, mount, seeds, stateOf, treeOf } from './rig';

/** Refuses the writes that `fails(count, block)` chooses. A failing medium leaves rubbish in their place. */
class Failing extends Overlay {
  writes = 0;
  failed = [];

  constructor(below, code, fails) {
    super(below);
    Object.assign(this, { code, fails });
  }

  write(block, bytes) {
    if (!this.fails(this.writes++, block)) return super.write(block, bytes);
    this.failed.push(block >> 8);
    if (this.code === 'EIO') super.write(block, noise(bytes.length));
    throw new StrataError('it cannot be written', this.code);
  }
}

const SUPERBLOCKS = [16, 36, 56, 76];
const badSegments = (store) =>
  [...stateOf(store).tree.ifile.touchedSegments()]
    .filter(([, { su_flags }]) => su_flags & 8)
    .map(([segment]) => segment);

/** Tells `durable` of each state that must last. */
function work(store, seed, durable) {
  const trial = new Trial(edit(store), { seed, fields: FIELDS, edges: EDGES, sizes: [100, 400_000] });
  const chores = ['fsync', 'sync', 'fsync', 'createSnapshot', 'fsync', 'clean', 'close'];
  for (const chore of chores) {
    for (let step = 0; step < 8; step++) trial.step();
    trial.editor[chore](chore === 'createSnapshot' ? 'kept' : undefined);
    durable(trial.model.describe(), chore);
  }
}

describe.each(seeds(1))('at each write of a run (seed %i)', (seed) => {
  const base = blank();
  const sound = new Failing(base, 'EIO', () => false);
  const states = [{}];
  beforeAll(() => work(sound, seed, (tree) => states.push(tree)));

  test.each([1, 3])('%i failed writes mark their segments bad and lose nothing', (length) => {
    for (let first = 0; first < sound.writes; first += length) {
      const store = new Failing(base, 'EIO', (count) => count >= first && count < first + length);
      work(store, seed, (tree) => expect([first, treeOf(store)]).toEqual([first, tree]));
      expect(describeVolume(mount(store).history.mount('kept'), FIELDS)).toEqual(states[4]);
      expect(new Set(badSegments(store))).toEqual(new Set(store.failed.filter((each) => !SUPERBLOCKS.includes(each))));
      expect([first, damageIn(store).filter((text) => !text.startsWith('superblock'))]).toEqual([first, []]);
    }
  });

  test('a full host disk marks nothing, and leaves the last commit or the next', () => {
    for (let first = 0; first < sound.writes; first++) {
      const store = new Failing(base, 'ENOSPC', (count) => count >= first);
      let done = 0;
      expect(codeOf(() => work(store, seed, () => done++))).toBe('ENOSPC');
      expect(states.slice(done, done + 2).map(fingerprint)).toContain(fingerprint(treeOf(store)));
      store.fails = () => false;
      edit(store).close();
      expect([first, badSegments(store), damageIn(store)]).toEqual([first, [], []]);
    }
  });
});

test('a medium that refuses everything ends in an error, and the volume stays as it was', () => {
  const store = new Failing(blank(), 'EIO', () => true);
  const fs = edit(store);
  fs.mkdir('/a');
  expect([codeOf(() => fs.sync()), codeOf(() => fs.mkdir('/b'))]).toEqual(['EIO', 'EROFS']);
  expect([treeOf(store), damageIn(store)]).toEqual([{}, []]);
});
