/*
 * The file system's logic is written once, as generators that yield block requests. `runOnStore` serves them
 * synchronously, and `runOnDisk` asynchronously.
 */

import { readBytes } from '../../../core/source';
import { storeSource, writeBytes } from '../../../io/blockstore/bytes';
import type { BlockStore } from '../../../io/blockstore/store';
import { BLOCK } from '../records';

/** A block request. It is a write if it has bytes, and a read otherwise. */
export interface BlockRequest {
  block: number;
  bytes?: Buffer;
}

export type Io<T = void> = Generator<BlockRequest, T, Buffer | void>;

/** An asynchronous disk. The caller owns the buffer that `get` returns, and `put` keeps no reference to its bytes. */
export interface AsyncDisk {
  get(block: number): Promise<Buffer>;
  put(block: number, bytes: Buffer): Promise<void>;
}

export function* get(block: number): Io<Buffer> {
  return (yield { block }) as Buffer;
}

export function* put(block: number, bytes: Buffer): Io {
  yield { block, bytes };
}

export function runOnStore<T>(store: BlockStore, work: Io<T>): T {
  const source = storeSource(store);
  let step = work.next();
  while (!step.done) {
    const { block, bytes } = step.value;
    step = work.next(bytes ? writeBytes(store, block * BLOCK, bytes) : readBytes(source, block * BLOCK, BLOCK));
  }
  return step.value;
}

export async function runOnDisk<T>(disk: AsyncDisk, work: Io<T>): Promise<T> {
  let step = work.next();
  while (!step.done) {
    const { block, bytes } = step.value;
    step = work.next(await (bytes ? disk.put(block, bytes) : disk.get(block)));
  }
  return step.value;
}
