/* What MT's caches gain on a disk that takes a millisecond a request. */

import { MtFileSystem } from '../../main/engine/fs/mt/write/api/filesystem';
import { mkfsMt } from '../../main/engine/fs/mt/write/mkfs';
import { RamStore } from '../../main/engine/io/blockstore/ram';
import { noise } from '../support/random';

async function run(cache) {
  const store = new RamStore(1024);
  mkfsMt(store);
  const fs = new MtFileSystem(store, { cache, latency: 1 });
  const record = noise(128);
  const start = performance.now();
  for (const name of 'abcd') {
    const fd = await fs.open(name, 1);
    for (let count = 0; count < 64; count++) await fs.write(fd, record);
    for (let pass = 0; pass < 4; pass++) {
      await fs.lseek(fd, 0);
      while ((await fs.read(fd, record)) > 0);
    }
    await fs.close(fd);
  }
  await fs.sync();
  console.log({ cache, ...fs.device.counts, milliseconds: Math.round(performance.now() - start) });
}

void run(false).then(() => run(true));
