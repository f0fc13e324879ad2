import { StrataError } from '../../../core/errors';
import { pathToData, pathToIndirect, type Branch } from '../block-map';
import { IFILE_INODE, SEGMENT, SEGMENT_BLOCKS, segmentOf } from '../layout';
import { Pointer } from '../records';
import { PENDING, type CachedFile } from '../write/cached-file';
import type { Writer } from '../write/writer';
import { keepsMark, type FileDamage } from './block-accounting';

/** A sync is made after this many blocks have moved, which bounds memory and frees the segments that they left. */
const BATCH_BLOCKS = 2048;

/** Turns a pointer into a hole. The block is not released, since it was never counted as this file's. */
function clearPointer(file: CachedFile, path: Branch[]): void {
  const above = path.slice(0, -1);
  const parent = above.at(-1);
  const address = file.addressAt(above);
  if (parent && address !== PENDING) file.relocate(above, file.contentOf(parent, address), 0);
  Pointer.write(parent ? file.contentOf(parent, PENDING) : file.inode.i_block, path.at(-1)!.slot * 8, 0);
}

export function repairFile(file: CachedFile, { cuts, blocks, size, doubtful }: FileDamage): void {
  file.touch();
  if (!keepsMark(file)) file.unmark();
  else if (doubtful) file.mark();
  for (const path of cuts) clearPointer(file, path);
  Object.assign(file.inode, { i_blocks: blocks, i_size: size });
}

/** Moves all live data out of some segments. The cleaner cannot do this, since it relies on their summaries. */
export function evacuate(writer: Writer, toEvacuate: ReadonlySet<number>): void {
  const { cache } = writer;
  const { inodes, usage } = cache.ifile;
  const makeRoom = (): void => {
    if (cache.commitBlocks < BATCH_BLOCKS && writer.fits(SEGMENT_BLOCKS)) return;
    writer.checkpoint();
    if (!writer.fits(SEGMENT_BLOCKS)) throw new StrataError('there is no room to move damaged segments to', 'ENOSPC');
  };
  for (let number = IFILE_INODE; number < inodes.count; number++) {
    if (number !== IFILE_INODE && inodes.get(number).it_address === 0) continue;
    cache.trim();
    const file = cache.file(number);
    const leaving = [];
    for (const block of file.mapped()) if (toEvacuate.has(segmentOf(block.address))) leaving.push(block);
    for (const { height, index, address } of leaving) {
      makeRoom();
      const path = height > 0 ? pathToIndirect(index) : pathToData(index);
      if (file.addressAt(path) !== address) continue;
      file.relocate(path, cache.blocks.get(address), usage.get(segmentOf(address)).su_written);
    }
    if (toEvacuate.has(Math.floor(file.address / SEGMENT))) file.touch();
  }
}
