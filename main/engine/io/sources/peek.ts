import { quietly } from '../../core/quietly';
import { readAvailable, type Source } from '../../core/source';

/** For looking where nothing need be: like `readAvailable`, but empty where the bytes cannot be read. */
export function peek(source: Source, offset: number, length: number): Buffer {
  return quietly(() => readAvailable(source, offset, length)) ?? Buffer.alloc(0);
}
