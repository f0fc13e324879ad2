/* A block store as bytes at offsets, for formats whose own blocks are of another size. */

import { checkRange, type Source } from '../../core/source';
import { SourceStore } from './layers/source';
import type { BlockStore } from './store';

/** The whole blocks around `length` bytes at `offset`. */
function readAround(store: BlockStore, offset: number, length: number): { first: number; blocks: Buffer } {
  const first = Math.floor(offset / store.blockSize);
  const blocks = Buffer.allocUnsafe((Math.ceil((offset + length) / store.blockSize) - first) * store.blockSize);
  store.read(first, blocks);
  return { first, blocks };
}

function isAligned({ blockSize }: BlockStore, offset: number, length: number): boolean {
  return offset % blockSize === 0 && length % blockSize === 0;
}

export function storeSource(store: BlockStore): Source {
  return {
    get size(): number {
      return store.nblocks() * store.blockSize;
    },
    readInto(offset: number, target: Uint8Array): void {
      checkRange(this, offset, target.length);
      if (isAligned(store, offset, target.length)) return store.read(offset / store.blockSize, target);
      readAround(store, offset, target.length).blocks.copy(target, 0, offset % store.blockSize);
    },
  };
}

/** Blocks that are written only in part keep their other bytes. */
export function writeBytes(store: BlockStore, offset: number, bytes: Uint8Array): void {
  if (isAligned(store, offset, bytes.length)) return store.write(offset / store.blockSize, bytes);
  const { first, blocks } = readAround(store, offset, bytes.length);
  blocks.set(bytes, offset % store.blockSize);
  store.write(first, blocks);
}

/** A source as sectors that cannot be written. A last sector that is not whole is filled up with zeros. */
export function sourceStore(source: Source): BlockStore {
  return new SourceStore({
    size: Math.ceil(source.size / 512) * 512,
    readInto(offset: number, target: Uint8Array): void {
      const present = Math.min(target.length, source.size - offset);
      source.readInto(offset, target.subarray(0, present));
      target.fill(0, present);
    },
  });
}

export function isZero(bytes: Uint8Array): boolean {
  return bytes.length === 0 || (bytes[0] === 0 && Buffer.compare(bytes.subarray(1), bytes.subarray(0, -1)) === 0);
}
