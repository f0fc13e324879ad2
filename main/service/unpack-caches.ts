import { closeSync } from 'node:fs';
import { StrataError } from '../engine/core/errors';
import { newUnpackCache, type UnpackCache } from '../engine/layers/containers/packed/unpack-cache';

/* A worker's files close when it ends, so the file that the workers of an image unpack to belongs to this thread. */

const holders = new WeakMap<UnpackCache, number>();

/** None if the temporary folder cannot be used. That matters only to a packed image, whose worker says so. */
export function makeUnpackCache(): UnpackCache | undefined {
  try {
    return newUnpackCache();
  } catch (error) {
    if (error instanceof StrataError) return undefined;
    throw error;
  }
}

/** Gives the way to let go. The last holder to do so frees the file. */
export function holdUnpackCache(unpackCache: UnpackCache | undefined): () => void {
  if (unpackCache) holders.set(unpackCache, (holders.get(unpackCache) ?? 0) + 1);
  return () => {
    if (!unpackCache) return;
    holders.set(unpackCache, holders.get(unpackCache)! - 1);
    if (holders.get(unpackCache) === 0) closeSync(unpackCache.fd);
    unpackCache = undefined;
  };
}
