import { plural } from '../../../../../shared/text';
import { StrataError } from '../../../core/errors';
import type { BlockStore } from '../../../io/blockstore/store';
import { INODE_SIZE, MAX_BLOCKS, REF_SIZE, setRef, Superblock } from '../records';

/**
 * Writes a free list of the `free` blocks, and returns its head. The blocks form groups: a group's first block lists
 * the rest, and points to the previous group.
 */
export function writeFreeList(store: BlockStore, free: Iterable<number>): number {
  const list = Buffer.alloc(store.blockSize);
  let head = 0;
  let slot = 0;
  for (const block of free) {
    if (slot === 0) {
      if (head !== 0) store.write(head, list);
      setRef(list.fill(0), 0, head);
      head = block;
    } else setRef(list, slot, block);
    slot = (slot + 1) % (store.blockSize / REF_SIZE);
  }
  if (head !== 0) store.write(head, list);
  return head;
}

function* ascending(from: number, to: number): Generator<number> {
  for (let block = from; block < to; block++) yield block;
}

/** Makes all of `store` an empty treedisk, with `inodes` rounded up to whole blocks of them. */
export function createTreedisk(store: BlockStore, inodes: number): void {
  if (!Number.isSafeInteger(inodes) || inodes < 1) {
    throw new StrataError(`a treedisk cannot have ${inodes} inodes; give a whole number from 1 up`, 'EINVAL');
  }
  const inodeBlocks = Math.ceil((inodes * INODE_SIZE) / store.blockSize);
  const total = store.nblocks();
  if (total < inodeBlocks + 2) {
    const need = `${plural(inodeBlocks + 2, 'block')} of ${store.blockSize} bytes`;
    throw new StrataError(`a treedisk with ${plural(inodes, 'inode')} needs at least ${need}`, 'ENOSPC');
  }
  if (total > MAX_BLOCKS) throw new StrataError(`a treedisk has at most ${plural(MAX_BLOCKS, 'block')}`, 'EFBIG');
  const block = Buffer.alloc(store.blockSize);
  const head = writeFreeList(store, ascending(inodeBlocks + 1, total));
  Superblock.write(block, 0, { n_inodeblocks: inodeBlocks, free_list: head });
  store.write(0, block);
  block.fill(0);
  for (const number of ascending(1, inodeBlocks + 1)) store.write(number, block);
}
