import { StrataError } from '../../core/errors';

/** A sequence of equal blocks. Stores are layers over other stores, and stack into any acyclic graph. */
export interface BlockStore {
  readonly blockSize: number;
  nblocks(): number;
  /** Fills `target`, which is a whole number of blocks long, from `block` on. */
  read(block: number, target: Uint8Array): void;
  /**
   * Writes a whole number of blocks from `block` on. The caller may reuse `bytes` afterwards. Until the next `flush`, a
   * power cut may lose any of the blocks, in any order. A failing drive throws a StrataError with the code EIO.
   */
  write(block: number, bytes: Uint8Array): void;
  setsize(nblocks: number): void;
  /** Returns once every earlier write would survive a power cut. */
  flush(): void;
  /** Releases this layer, but not those below it. */
  destroy(): void;
}

/** The number of blocks in `bytes`, which must lie inside the store from `block` on. */
export function checkBlocks(store: BlockStore, block: number, bytes: Uint8Array): number {
  const count = bytes.length / store.blockSize;
  if (!Number.isInteger(count)) {
    throw new StrataError(`${bytes.length} bytes are not whole blocks of ${store.blockSize}`, 'EINVAL');
  }
  if (!Number.isSafeInteger(block) || block < 0 || block + count > store.nblocks()) {
    throw new StrataError(`${count} blocks from ${block} on lie outside a store of ${store.nblocks()}`, 'ERANGE');
  }
  return count;
}

/** With `blockSize`, the size in bytes must be exact too. */
export function checkSize(nblocks: number, blockSize = 1): void {
  if (Number.isInteger(nblocks) && nblocks >= 0 && Number.isSafeInteger(nblocks * blockSize)) return;
  throw new StrataError(`a store cannot have ${nblocks} blocks`, 'EINVAL');
}
