/*
 * The units of compressed data that were decoded last. One cache serves all files and containers of a thread, so that
 * memory does not grow with their number.
 */

import { Lru } from './lru';
import { cacheBudget } from './threads/budget';

const MAX_BYTES = 32 * 1024 * 1024;
const MAX_UNITS = 1024;

const units = new Lru<string, Uint8Array>(Infinity);
/** Owners are numbered, so that the cache does not keep a closed volume alive. */
const ownerIds = new WeakMap<object, number>();
let lastOwnerId = 0;
let heldBytes = 0;

/**
 * The bytes of the unit that `owner` numbers `unit`, which `decode` makes if they are not cached. The owner must give
 * the same bytes for that number as long as it lives. A failure is not cached. The caller must not change the bytes.
 */
export function decodedUnit(owner: object, unit: number, decode: () => Uint8Array): Uint8Array {
  if (!ownerIds.has(owner)) ownerIds.set(owner, ++lastOwnerId);
  return units.fetch(`${ownerIds.get(owner)} ${unit}`, () => {
    const bytes = decode();
    // A short result keeps the whole buffer that it was decoded into.
    heldBytes += bytes.buffer.byteLength;
    while (units.size > 0 && (heldBytes > cacheBudget(MAX_BYTES) || units.size >= MAX_UNITS)) {
      heldBytes -= units.takeOldest()!.buffer.byteLength;
    }
    return bytes;
  });
}
