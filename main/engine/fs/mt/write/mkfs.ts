import { formatCount } from '../../../../../shared/text';
import { StrataError } from '../../../core/errors';
import { writeBytes } from '../../../io/blockstore/bytes';
import type { BlockStore } from '../../../io/blockstore/store';
import {
  BLOCK,
  ENTRIES,
  MAGIC,
  MARKER,
  MarkerInode,
  MAX_BLOCKS,
  MIN_BLOCKS,
  NONE,
  padded,
  SLOTS,
  ZeroBlock,
  type MtFeatures,
} from '../records';

const BATCH = 2048;

function markerInode({ indirect, directories }: Partial<MtFeatures>): Buffer {
  return MarkerInode.encode({
    magic: MAGIC.inode,
    filename: MARKER.name,
    tag: Buffer.from(MARKER.tag),
    version: MARKER.version,
    features: (indirect ? MARKER.indirect : 0) | (directories ? MARKER.directories : 0),
    block: padded([], SLOTS),
  });
}

/** Makes an empty volume of the whole store. It is plain unless an extension is asked for. */
export function mkfsMt(store: BlockStore, features: Partial<MtFeatures> = {}): void {
  const count = Math.floor((store.nblocks() * store.blockSize) / BLOCK);
  if (count < MIN_BLOCKS || count > MAX_BLOCKS) {
    const limits = `${MIN_BLOCKS} to ${formatCount(MAX_BLOCKS)} blocks of 512 bytes`;
    throw new StrataError(`an MT volume has ${limits}, not ${formatCount(count)}`, 'EINVAL');
  }
  const files = features.indirect || features.directories ? [1] : [];
  const head = 1 + files.length;
  for (let first = head; first < count; first += BATCH) {
    const end = Math.min(count, first + BATCH);
    const bytes = Buffer.alloc((end - first) * BLOCK);
    for (let block = first; block < end; block++) {
      bytes.writeInt32LE(block + 1 < count ? block + 1 : NONE, (block - first) * BLOCK);
    }
    writeBytes(store, first * BLOCK, bytes);
  }
  if (files.length > 0) writeBytes(store, BLOCK, markerInode(features));
  const magics = { magic1: MAGIC.first, magic2: MAGIC.second };
  const sizes = { block_size: BLOCK, block_cnt: count };
  writeBytes(store, 0, ZeroBlock.encode({ ...magics, ...sizes, free_list_head: head, file: padded(files, ENTRIES) }));
  store.flush();
}
