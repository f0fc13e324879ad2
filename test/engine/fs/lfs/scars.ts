import { LfsDevice } from '../../../../main/engine/fs/lfs/write/device';
import { storeSource } from '../../../../main/engine/io/blockstore/bytes';

/* What the tests of rescue and of deleted files share. */

export const filled = (seed, length) => Buffer.alloc(length, `content ${seed};`);

/** The bytes must lie within one block. */
export function put(store, offset, bytes) {
  const start = offset - (offset % 4096);
  const block = Buffer.alloc(4096);
  storeSource(store).readInto(start, block);
  block.set(bytes, offset - start);
  new LfsDevice(store).write(start, block);
}

export const wipe = (store, block) => put(store, block * 4096, Buffer.alloc(4096));
