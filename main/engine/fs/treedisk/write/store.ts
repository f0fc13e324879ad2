import { plural } from '../../../../../shared/text';
import { StrataError } from '../../../core/errors';
import type { BlockStore } from '../../../io/blockstore/store';
import { levelsOf, MAX_BLOCKS, refAt, setRef, type InodeOrder } from '../records';
import { StoreOperation } from './operation';

function slotOf(index: number, level: number, refs: number): number {
  return Math.floor(index / refs ** (level - 1)) % refs;
}

/** Puts indirect blocks above the root until the tree is deep enough for `nblocks`. */
function deepen(op: StoreOperation, nblocks: number): void {
  for (let level = levelsOf(op.inode.nblocks, op.refs); level < levelsOf(nblocks, op.refs); level++) {
    const block = op.allocate();
    op.write(block, op.pointerBlock(op.inode.root));
    op.inode.root = block;
  }
}

function writeBlock(op: StoreOperation, index: number, bytes: Uint8Array): void {
  const { inode, refs } = op;
  if (index >= inode.nblocks) {
    // As in the original, even a store of nothing but holes gets its chain of indirect blocks.
    deepen(op, index + 1);
    inode.nblocks = index + 1;
    op.writeInode();
  }
  let isNew = inode.root === 0;
  if (isNew) {
    inode.root = op.allocate();
    op.writeInode();
  }
  let block = inode.root;
  for (let level = levelsOf(inode.nblocks, refs); level > 0; level--) {
    const pointers = isNew ? op.pointerBlock(0) : op.read(block);
    const slot = slotOf(index, level, refs);
    isNew = refAt(pointers, slot) === 0;
    if (isNew) {
      setRef(pointers, slot, op.allocate());
      op.write(block, pointers);
    }
    block = refAt(pointers, slot);
  }
  op.write(block, bytes);
}

/** Frees all but the first `keep` data blocks below a pointer, children first. Returns the pointer's new value. */
function prune(op: StoreOperation, block: number, level: number, keep: number): number {
  if (block === 0 || keep >= op.refs ** level) return block;
  if (level > 0) {
    const pointers = op.enter(block);
    const span = op.refs ** (level - 1);
    for (let slot = 0; slot < op.refs; slot++) {
      setRef(pointers, slot, prune(op, refAt(pointers, slot), level - 1, keep - slot * span));
    }
    if (pointers.some((byte) => byte !== 0)) {
      op.write(block, pointers);
      return block;
    }
  }
  op.free(block);
  return 0;
}

function shrink(op: StoreOperation, nblocks: number): void {
  const { inode, refs } = op;
  let level = levelsOf(inode.nblocks, refs);
  inode.root = prune(op, inode.root, level, nblocks);
  for (; inode.root !== 0 && level > levelsOf(nblocks, refs); level--) {
    const top = inode.root;
    inode.root = refAt(op.read(top), 0);
    op.free(top);
  }
}

function checkSize(nblocks: number): void {
  if (Number.isInteger(nblocks) && nblocks >= 0 && nblocks <= MAX_BLOCKS) return;
  throw new StrataError(`a store has 0 to ${plural(MAX_BLOCKS, 'block')}, not ${nblocks}`, 'ERANGE');
}

/**
 * One virtual block store of the treedisk on `below`. For each block it makes the same reads and writes as the
 * original, in the same order, so it caches nothing and is not safe against a power cut by itself.
 */
export class TreediskStore implements BlockStore {
  readonly blockSize: number;

  constructor(
    private readonly below: BlockStore,
    readonly inode: number,
    private readonly order: InodeOrder = 'root-first',
  ) {
    this.blockSize = below.blockSize;
    this.begin();
  }

  nblocks(): number {
    return this.begin().inode.nblocks;
  }

  read(block: number, target: Uint8Array): void {
    this.eachBlock(block, target, (index, piece) => {
      const op = this.begin();
      const { root, nblocks } = op.inode;
      if (index >= nblocks) {
        throw new StrataError(`block ${index} lies outside store ${this.inode}, which has ${nblocks}`, 'ERANGE');
      }
      let at = root;
      for (let level = levelsOf(nblocks, op.refs); level > 0 && at !== 0; level--) {
        at = refAt(op.read(at), slotOf(index, level, op.refs));
      }
      if (at === 0) piece.fill(0);
      else piece.set(op.read(at));
    });
  }

  /** Writing past the end makes the store longer. On ENOSPC, the blocks before the one that did not fit stay. */
  write(block: number, bytes: Uint8Array): void {
    this.eachBlock(block, bytes, (index, piece) => writeBlock(this.begin(true), index, piece));
  }

  /** Resizes the store. Added blocks are holes, and removed blocks go on the free list. */
  setsize(nblocks: number): void {
    checkSize(nblocks);
    const op = this.begin(true);
    if (nblocks === op.inode.nblocks) return;
    if (nblocks < op.inode.nblocks) shrink(op, nblocks);
    else if (op.inode.root !== 0) deepen(op, nblocks);
    op.inode.nblocks = nblocks;
    op.writeInode();
  }

  flush(): void {
    this.below.flush();
  }

  destroy(): void {}

  private begin(allocates = false): StoreOperation {
    return new StoreOperation(this.below, this.inode, this.order, allocates);
  }

  private eachBlock(first: number, bytes: Uint8Array, visit: (index: number, piece: Uint8Array) => void): void {
    const size = this.blockSize;
    if (bytes.length % size !== 0) {
      throw new StrataError(`${bytes.length} bytes are not whole blocks of ${size}`, 'EINVAL');
    }
    checkSize(first);
    checkSize(first + bytes.length / size);
    for (let at = 0; at < bytes.length; at += size) visit(first + at / size, bytes.subarray(at, at + size));
  }
}
