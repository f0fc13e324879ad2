/* What a lookup costs in a folder of 5,000 entries and in one of 500,000, on a volume opened anew. */

import { ROOT_INODE } from '../../main/engine/fs/lfs/layout';
import { openState } from '../../main/engine/fs/lfs/state';
import { LfsFileSystem } from '../../main/engine/fs/lfs/write/filesystem';
import { mkfsLfs } from '../../main/engine/fs/lfs/write/mkfs';
import { storeSource } from '../../main/engine/io/blockstore/bytes';
import { RamStore } from '../../main/engine/io/blockstore/ram';
import { random } from '../support/random';
import { median } from './measure';

const LOOKUPS = 50_000;

function folderOf(entries) {
  const store = new RamStore(2048 * 256, 4096);
  mkfsLfs(store);
  const fs = new LfsFileSystem(store);
  for (let entry = 0; entry < entries; entry++) fs.writeFile(`/file-${entry}`, Buffer.alloc(0));
  fs.close();
  const { tree } = openState(storeSource(store), () => {});
  const folder = tree.directory(tree.file(ROOT_INODE));
  const rng = random(entries);
  /** Microseconds of CPU for one lookup, from the name to its inode number. */
  return () => {
    const start = process.cpuUsage();
    for (let count = 0; count < LOOKUPS; count++) {
      if (!folder.find(folder.named(Buffer.from(`file-${rng.below(entries)}`)))) throw new Error('a name is missing');
    }
    return process.cpuUsage(start).user / LOOKUPS;
  };
}

const folders = [folderOf(5_000), folderOf(500_000)];
const rounds = Array.from({ length: 9 }, () => folders.map((time) => time()));
const [small, large] = [0, 1].map((index) => median(rounds.map((round) => round[index])));
console.log(
  `5,000 entries: ${small.toFixed(2)} µs; 500,000: ${large.toFixed(2)} µs; ratio ${(large / small).toFixed(2)}`,
);
