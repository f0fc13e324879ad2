/* The file system's logic is written once, as generators that ask for blocks. Two runners serve them. */

import { readBytes } from '../../../core/source';
import { storeSource, writeBytes } from '../../../io/blockstore/bytes';
import type { BlockStore } from '../../../io/blockstore/store';
import { BLOCK } from '../records';

/** A write if it has bytes. */
export interface Request {
  block: number;
  bytes?: Buffer;
}

export type Io<T = void> = Generator<Request, T, Buffer | void>;

/** A disk whose caller waits. What `get` gives is the caller's own, and `put` keeps no hold on its bytes. */
export interface WaitingDisk {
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

export async function runOnDisk<T>(disk: WaitingDisk, work: Io<T>): Promise<T> {
  let step = work.next();
  while (!step.done) {
    const { block, bytes } = step.value;
    step = work.next(await (bytes ? disk.put(block, bytes) : disk.get(block)));
  }
  return step.value;
}
