/*
 * Rosenblum and Ousterhout's experiments on the real engine. Files of one size are overwritten at random on a volume
 * that is 75% full, and the cleaner frees one segment at a time.
 * Write cost is all bytes read by the cleaner and written to the log, over the bytes of new data.
 */

import { FULL_UNITS } from '../../main/engine/fs/lfs/write/cleaner/policies';
import { LfsFileSystem } from '../../main/engine/fs/lfs/write/filesystem';
import { mkfsLfs } from '../../main/engine/fs/lfs/write/mkfs';
import { RamStore } from '../../main/engine/io/blockstore/ram';
import { MiB } from '../support/images';
import { noise, random } from '../support/random';

const SEGMENTS = 160;
const FILE = noise(32 * 1024);
/** In overwrites of all the data. Cold files must have been overwritten a few times before the state is steady. */
const WARM_UP = { uniform: 3, '90/10': 24, '95/5': 40 };
const MEASURED = 5;
const PAYLOAD = FULL_UNITS * 256;

/** Sends all but `share` of the writes to `share` of the files. */
const skewed = (share) => (rng, files) => {
  const hot = Math.floor(files * share);
  return rng.chance(1 - share) ? rng.below(hot) : hot + rng.below(files - hot);
};
const PATTERNS = { uniform: (rng, files) => rng.below(files), '90/10': skewed(0.1), '95/5': skewed(0.05) };

function run(policy, pattern) {
  const store = new RamStore(SEGMENTS * 256, 4096);
  mkfsLfs(store);
  const fs = new LfsFileSystem(store, { policy, round: 1 });
  // The segments that are kept free take no part, as there are none in the paper's model.
  const inRotation = fs.statistics().free_segs_max - 13;
  const files = Math.floor((0.75 * inRotation * PAYLOAD) / (FILE.length + 256));
  for (let file = 0; file < files; file++) fs.writeFile(`/${file}`, FILE);
  const rng = random(1);
  const overwrite = (times) => {
    for (let count = 0; count < times * files; count++) {
      fs.writeFile(`/${PATTERNS[pattern](rng, files)}`, FILE);
      // Otherwise the cache would absorb many overwrites of hot files, and flatter every policy.
      if (count % 32 === 31) fs.fsync();
    }
    fs.sync();
    return fs.statistics();
  };
  const before = overwrite(WARM_UP[pattern]);
  const after = overwrite(MEASURED);
  const grown = (name) => after[name] - before[name];
  const u = grown('cleaned_live_bytes') / (grown('cleaned_segs') * PAYLOAD);
  const cost = (grown('cleaned_segs') * MiB + grown('written_bytes')) / (MEASURED * files * FILE.length);
  return { pattern, policy, u: u.toFixed(3), 'write cost': cost.toFixed(2), '2/(1-u)': (2 / (1 - u)).toFixed(2) };
}

console.table([
  run('greedy', 'uniform'),
  ...['greedy', 'cost-benefit', 'neighbourhood'].map((policy) => run(policy, '90/10')),
  ...['greedy', 'cost-benefit'].map((policy) => run(policy, '95/5')),
]);
