import { lfs } from '../../../../main/engine/fs/lfs';
import { partialsOf } from '../../../../main/engine/fs/lfs/partial';
import { openState } from '../../../../main/engine/fs/lfs/state';
import { LfsFileSystem } from '../../../../main/engine/fs/lfs/write/filesystem';
import { mkfsLfs } from '../../../../main/engine/fs/lfs/write/mkfs';
import { storeSource } from '../../../../main/engine/io/blockstore/bytes';
import { RamStore } from '../../../../main/engine/io/blockstore/ram';
import { describeVolume } from '../../../support/model';

/* What the tests of the writer share. */

export const MIB = 2 ** 20;
export const FIELDS = ['mode', 'uid', 'links'];
/** Where direct, single, double and triple indirect blocks end, and the first children of the last two. */
export const EDGES = [0, 1, 21, 533, 1045, 262_677, 263_189, 524_821].map((block) => block * 4096);
/** Set LFS_SEEDS to run more of them. */
export const seeds = (usual) => Array.from({ length: Number(process.env.LFS_SEEDS ?? usual) }, (_, seed) => seed);

let time = 1.7e12;
export const edit = (store, options = {}) => new LfsFileSystem(store, { now: () => (time += 7), ...options });

export function blank(segments = 100, options = {}) {
  const store = new RamStore(segments * 256, 4096);
  mkfsLfs(store, { volumeId: 7, now: () => time, ...options });
  return store;
}

/** A volume with all but about `usable` segments marked bad, so that its log comes round after few writes. */
export function small(usable) {
  const store = blank();
  const { writer } = edit(store);
  for (let segment = usable; segment < 100; segment++) {
    if (writer.cache.ifile.usage.get(segment).su_flags === 0) writer.segments.markBad(segment);
  }
  writer.checkpoint();
  return store;
}

export const mount = (store, report = () => undefined, verify = true) =>
  lfs.mount(storeSource(store), { report, verify });
export const treeOf = (store) => describeVolume(mount(store), FIELDS);
export const stateOf = (store) => openState(storeSource(store), () => undefined);

/** The damage that `check` finds. */
export function damageIn(store) {
  const found = [];
  lfs.check(storeSource(store), { report: (problem) => found.push(problem) });
  return found.filter(({ severity }) => severity === 'damage').map(({ where, what }) => `${where}: ${what}`);
}

/** All partial segments but phantoms, oldest first. */
export function logOf(store) {
  return [...stateOf(store).tree.ifile.touchedSegments()]
    .filter(([, usage]) => usage.su_counter > 0)
    .flatMap(([segment]) => partialsOf(storeSource(store), 7, segment))
    .filter(({ summary }) => !(summary.flags & 1))
    .sort((a, b) => a.extension.x_serial - b.extension.x_serial);
}

export function codeOf(action) {
  try {
    action();
  } catch (error) {
    return error.code ?? error;
  }
}
