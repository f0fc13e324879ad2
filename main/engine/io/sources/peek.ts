import { quietly } from '../../core/quietly';
import { readAvailable, type Source } from '../../core/source';

/**
 * Like `readAvailable`, but returns an empty buffer if the bytes cannot be read. It is for probes, which must not fail.
 */
export function peek(source: Source, offset: number, length: number): Buffer {
  return quietly(() => readAvailable(source, offset, length)) ?? Buffer.alloc(0);
}
