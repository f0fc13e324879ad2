import { DamageError } from '../errors';
import { readAvailable, type Source } from './source';

/** For looking where nothing need be: like `readAvailable`, but empty where the bytes cannot be read. */
export function peek(source: Source, offset: number, length: number): Buffer {
  try {
    return readAvailable(source, offset, length);
  } catch (error) {
    if (error instanceof DamageError) return Buffer.alloc(0);
    throw error;
  }
}
