import { describeVolume } from '../../../support/model';
import { noise, random } from '../../../support/random';
import { blank, codeOf, damageIn, edit, FIELDS, MIB, mount, small, treeOf } from './rig';

const POOL = noise(2 * MIB);
const contentOf = ({ at, size }) => POOL.subarray(at, at + size);

/** Writes files of each size in turn until it is refused. */
function fill(fs, sizes, files = []) {
  for (const size of sizes) {
    for (let code; !code;) {
      const file = { path: `/f${files.length}`, at: files.length, size };
      code = codeOf(() => fs.writeFile(file.path, contentOf(file)));
      if (!code) files.push(file);
      else expect([code, fs.stat(file.path)]).toEqual(['ENOSPC', undefined]);
    }
  }
  return files;
}

function expectWhole(store, files) {
  const fs = edit(store);
  expect(fs.list('/')).toHaveLength(files.length);
  expect(files.filter((file) => !fs.readFile(file.path).equals(contentOf(file)))).toEqual([]);
  expect(damageIn(store)).toEqual([]);
}

const totalOf = (files) => files.reduce((sum, { size }) => sum + size, 0);

test('ENOSPC comes at 80%, and loses nothing', () => {
  const store = blank();
  const fs = edit(store);
  const files = fill(fs, [MIB / 2, 4096]);
  expect(totalOf(files) / MIB).toBeGreaterThan(79);
  expect(totalOf(files) / MIB).toBeLessThanOrEqual(80);
  expect(fs.freeBytes()).toBeLessThan(3 * 4096);
  fs.close();
  expectWhole(store, files);
});

test('a volume filled to its limit is overwritten ten times over', () => {
  // The smaller volume has as few spare segments, and a quarter of the bytes to write.
  const store = process.env.LFS_SEEDS ? blank() : small(36);
  const fs = edit(store);
  const files = fill(fs, [MIB / 2, 4096]);
  const total = totalOf(files);
  const rng = random(1);
  for (let written = 0; written < 10 * total;) {
    const file = rng.pick(files);
    file.at = rng.below(MIB);
    if (rng.chance(0.5)) fs.writeFile(file.path, contentOf(file));
    else fs.open(file.path, 'r+').write(contentOf(file));
    written += file.size;
  }
  expect(fs.statistics().cleaned_segs).toBeGreaterThan(10);
  fs.close();
  expectWhole(store, files);
});

test('a refused write, however long, changes nothing', () => {
  const store = small(26);
  const fs = edit(store);
  const files = fill(fs, [300_000]);
  const long = noise(3 * MIB);
  expect(codeOf(() => fs.writeFile('/f0', long))).toBe('ENOSPC');
  expect(codeOf(() => fs.writeFile('/f1', long.subarray(0, MIB)))).toBe('ENOSPC');
  expect(codeOf(() => fs.writeFile('/new', long))).toBe('ENOSPC');
  expect(codeOf(() => fs.open('/f2', 'r+').write(long))).toBe('ENOSPC');
  fs.close();
  expectWhole(store, files);
});

test.each([false, true])('a full volume deletes, cleans and fills again (with snapshots: %s)', (withSnapshots) => {
  const store = small(36);
  const fs = edit(store);
  const before = fs.freeBytes();
  let files = fill(fs, [MIB]).splice(0);
  for (const { path } of files.splice(4)) fs.remove(path);
  if (withSnapshots) fs.createSnapshot('early');
  fill(fs, [50_000, 1], files);
  if (withSnapshots) fs.createSnapshot('full');
  fs.sync();
  const full = treeOf(store);
  for (const { path } of files.filter((_, index) => index % 2)) {
    fs.remove(path);
    fs.fsync();
  }
  files = files.filter((_, index) => index % 2 === 0);
  const { freeBefore, freeAfter } = fs.clean();
  expectWhole(store, files);
  if (withSnapshots) {
    expect(describeVolume(mount(store).history.mount('full'), FIELDS)).toEqual(full);
    for (const name of fs.snapshots()) fs.deleteSnapshot(name);
  } else expect(freeAfter).toBeGreaterThan(freeBefore);
  for (const { path } of files) fs.remove(path);
  expect(fill(fs, [MIB]).length).toBeGreaterThanOrEqual(Math.floor(before / MIB) - 1);
});

test('snapshots that take all the room end in ENOSPC, and can still be deleted', () => {
  const store = small(30);
  const fs = edit(store);
  let code;
  for (let round = 0; !code; round++) {
    code = codeOf(() => {
      fs.writeFile('/a', noise(200_000, round));
      fs.createSnapshot(`round ${round}`);
    });
  }
  expect(code).toBe('ENOSPC');
  for (let round = 0; !codeOf(() => fs.createSnapshot(`idle ${round}`)); round++);
  for (const name of fs.snapshots()) fs.deleteSnapshot(name);
  fs.writeFile('/a', noise(5 * MIB));
  fs.close();
  expect(damageIn(store)).toEqual([]);
});
