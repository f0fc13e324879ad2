import { closeSync } from 'node:fs';
import { StrataError } from '../engine/core/errors';
import { newUnpackCache, type UnpackCache } from '../engine/layers/containers/packed/unpack-cache';

/* A worker's files are closed when it ends, so the main thread owns the cache file that an image's workers share. */

const holders = new WeakMap<UnpackCache, number>();

/**
 * Returns undefined if the temporary folder cannot be used. Only a packed image needs the cache, and its worker reports
 * the error.
 */
export function makeUnpackCache(): UnpackCache | undefined {
  try {
    return newUnpackCache();
  } catch (error) {
    if (error instanceof StrataError) return undefined;
    throw error;
  }
}

/** Takes a reference to the cache, and returns a function that releases it. The last release closes the file. */
export function holdUnpackCache(unpackCache: UnpackCache | undefined): () => void {
  if (unpackCache) holders.set(unpackCache, (holders.get(unpackCache) ?? 0) + 1);
  return () => {
    if (!unpackCache) return;
    holders.set(unpackCache, holders.get(unpackCache)! - 1);
    if (holders.get(unpackCache) === 0) closeSync(unpackCache.fd);
    unpackCache = undefined;
  };
}
