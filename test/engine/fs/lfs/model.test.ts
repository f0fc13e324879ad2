import { GONE } from '../../../../main/engine/fs/api/driver';
import { describeVolume, Trial } from '../../../support/model';
import { noise } from '../../../support/random';
import { blank, codeOf, damageIn, EDGES, edit, FIELDS, MIB, mount, seeds, small, stateOf, treeOf } from './rig';

/** Gives false if the point says that it is gone. */
function holdsStill(store, point, expected) {
  const problems = [];
  let tree;
  try {
    tree = describeVolume(mount(store, ({ what }) => problems.push(what)).history.mount(point), FIELDS);
  } catch (error) {
    expect(error.message).toContain(GONE);
    return false;
  }
  if (problems.some((what) => what.includes(GONE))) {
    expect(expected).toMatchObject(tree);
    return false;
  }
  expect(tree).toEqual(expected);
  return true;
}

function run(store, options, steps) {
  const trial = new Trial(edit(store), { fields: FIELDS, edges: EDGES, ...options });
  const { rng, model } = trial;
  const [snapshots, points] = [new Map(), new Map()];
  const chores = [
    () => {
      trial.editor.fsync();
      expect(treeOf(store)).toEqual(model.describe());
    },
    () => {
      trial.editor.sync();
      points.set(String(stateOf(store).superblock.s_sync), model.describe());
    },
    () => trial.editor.clean({ policy: rng.pick(['greedy', 'cost-benefit', 'neighbourhood']) }),
    () => trial.editor.idle(),
    (step) => {
      const code = codeOf(() => trial.editor.createSnapshot(`at ${step}`));
      if (code) expect(code).toBe('ENOSPC');
      else snapshots.set(`at ${step}`, model.describe());
    },
    () => {
      for (const [name, tree] of [...snapshots].filter(() => rng.chance(0.7))) {
        expect(holdsStill(store, name, tree)).toBe(true);
        trial.editor.deleteSnapshot(name);
        snapshots.delete(name);
      }
    },
    () => {
      trial.editor[rng.pick(['close', 'fsync'])]();
      trial.reopened(edit(store));
      expect(trial.editor.snapshots()).toEqual([...snapshots.keys()]);
    },
  ];
  for (let step = 0; step < steps; step++) {
    if (rng.chance(0.08)) rng.pick(chores)(step);
    else trial.step();
  }
  trial.editor.close();
  expect(treeOf(store)).toEqual(model.describe());
  expect(damageIn(store)).toEqual([]);
  for (const [name, tree] of snapshots) expect(holdsStill(store, name, tree)).toBe(true);
  const listed = new Set(
    mount(store)
      .history.points()
      .map(({ id }) => id),
  );
  const surviving = [...points].filter(([id, tree]) => listed.has(id) && holdsStill(store, id, tree)).length;
  return { tally: trial.tally, surviving, points: points.size, counter: stateOf(store).head.counter };
}

test.each(seeds(1))('random operations agree with the model, and all history stays (seed %i)', (seed) => {
  const { tally, surviving, points } = run(blank(200), { seed }, 800);
  for (const name of ['writeFile', 'mkdir', 'mknod', 'link', 'symlink', 'remove', 'rename', 'write', 'truncate']) {
    expect(tally[`${name} ok`]).toBeGreaterThan(0);
  }
  expect(surviving).toBe(points);
});

test.each(seeds(1))('so they do with long names that collide (seed %i)', (seed) => {
  const names = Array.from({ length: 80 }, (_, index) => `${index}é`.padEnd(250 - index, 'x'));
  run(blank(100, { hashBits: 2 }), { seed, names, sizes: [10], weights: { mkdir: 0, link: 8 } }, 1000);
});

test.each(seeds(1))('so they do on a nearly full volume whose segments are reused (seed %i)', (seed) => {
  const { tally, counter } = run(small(32), { seed, sizes: [100, 90_000, 600_000, 2.2 * MIB] }, 600);
  if (seed === 0) expect(Object.keys(tally).join()).toContain('ENOSPC');
  expect(counter).toBeGreaterThan(32);
});

test('an open file sees new content, however long', () => {
  const fs = edit(blank());
  fs.writeFile('/a', noise(10));
  const handle = fs.open('/a');
  fs.writeFile('/a', noise(2 * MIB));
  expect(handle.stat()).toMatchObject({ size: 2 * MIB, links: 1 });
});

test('handles keep a position, append, and refuse what their flags forbid', () => {
  const fs = edit(blank());
  const writing = fs.open('/a', 'wx');
  writing.write(Buffer.from('one '));
  writing.write(Buffer.from('two '));
  fs.open('/a', 'a').write(Buffer.from('three'), 0);
  expect(fs.readFile('/a').toString()).toBe('one two three');
  expect(codeOf(() => writing.read(Buffer.alloc(1)))).toBe('EBADF');
  expect(codeOf(() => fs.open('/a').write(Buffer.alloc(1)))).toBe('EBADF');
  expect(codeOf(() => fs.open('/a', 'wx'))).toBe('EEXIST');
  expect(codeOf(() => fs.open('/b'))).toBe('ENOENT');
  expect(codeOf(() => fs.open('/.ifile', 'r+'))).toBe('EPERM');
  expect(codeOf(() => writing.write(Buffer.alloc(1), 2 ** 40))).toBe('EFBIG');
});
