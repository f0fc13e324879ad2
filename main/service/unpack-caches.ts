import { closeSync } from 'node:fs';
import { StrataError } from '../engine/core/errors';
import { newShelf, type Shelf } from '../engine/layers/containers/packed/unpack-cache';

/* A worker's files close when it ends, so the file that the workers of an image unpack to belongs to this thread. */

const holders = new WeakMap<Shelf, number>();

/** None if the temporary folder cannot be used. That matters only to a packed image, whose worker says so. */
export function makeShelf(): Shelf | undefined {
  try {
    return newShelf();
  } catch (error) {
    if (error instanceof StrataError) return undefined;
    throw error;
  }
}

/** Gives the way to let go. The last holder to do so frees the file. */
export function holdShelf(shelf: Shelf | undefined): () => void {
  if (shelf) holders.set(shelf, (holders.get(shelf) ?? 0) + 1);
  return () => {
    if (!shelf) return;
    holders.set(shelf, holders.get(shelf)! - 1);
    if (holders.get(shelf) === 0) closeSync(shelf.fd);
    shelf = undefined;
  };
}
