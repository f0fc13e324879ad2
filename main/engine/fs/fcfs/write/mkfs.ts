import { randomUUID } from 'node:crypto';
import { formatSize } from '../../../../../shared/text';
import { StrataError } from '../../../core/errors';
import type { BlockStore } from '../../../io/blockstore/store';
import { Bitmaps } from '../bitmaps';
import { FcfsGeometry, isValidGeometry, MIN_BLOCKS } from '../geometry';
import { BLOCK_SIZES, Superblock } from '../records';
import { single } from '../runs';
import { encodeSuperblock } from '../superblock';
import { FcfsDevice } from './device';
import { IndexWriter } from './index-writer';

export interface FcfsMkfsOptions {
  label?: string;
  /** 512, 1024, 2048 or, by default, 4096. */
  blockSize?: number;
  /** 1 leaves block 0 to a boot loader. */
  superblockAt?: number;
  now?: () => number;
}

export function mkfsFcfs(store: BlockStore, options: FcfsMkfsOptions = {}): void {
  const { label = '', blockSize = 4096, superblockAt = 0, now = Date.now } = options;
  const refuse = (why: string): never => {
    throw new StrataError(why, 'EINVAL');
  };
  const block_count = Math.floor((store.nblocks() * store.blockSize) / blockSize);
  const shape = { block_size: blockSize, block_count, first_block: superblockAt, volume_id: randomUUID() };
  const room = Superblock.fields.label.size;
  if (!BLOCK_SIZES.includes(blockSize)) refuse(`an FCFS block has one of these sizes: ${BLOCK_SIZES.join(', ')}`);
  if (superblockAt !== 0 && superblockAt !== 1) refuse('the superblock goes in block 0 or 1');
  if (!isValidGeometry(shape)) refuse(`FCFS needs a size from ${formatSize(MIN_BLOCKS * blockSize)} to 256 TiB`);
  if (Buffer.byteLength(label) > room) refuse(`an FCFS label has at most ${room} bytes; shorten it`);

  const geometry = new FcfsGeometry(shape);
  const device = new FcfsDevice(store, geometry, new Bitmaps(geometry));
  device.bitmaps.mark(single(geometry.indexBlock), true);
  const index = IndexWriter.create(device, now());
  index.beginChange(0, index.onode.mtime);
  index.save();
  device.writeBitmaps(Array(geometry.groups).keys());
  for (const block of geometry.superblocks()) {
    device.erase(block);
    device.write(block, encodeSuperblock(geometry, label, block));
  }
  store.flush();
}
