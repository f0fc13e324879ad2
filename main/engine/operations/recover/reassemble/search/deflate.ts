import { inflate, inflateBlock } from '../../../../core/codec/inflate';
import { Input, TruncatedError } from '../../../../core/codec/stream';
import { DamageError } from '../../../../core/errors';
import { quietly } from '../../../../core/quietly';
import { bufferSource } from '../../../../core/source';
import type { Layout } from './layout';
import type { SearchSpace } from './space';

/** A part is held in memory to be checked, so a file with a larger one is not put together. */
export const MAX_PART = 64 * 1024 * 1024;

export interface Inflated {
  crc: number;
  size: number;
  /** The length of the deflate stream. */
  used: number;
}

/** Inflates a bare deflate stream, and pays for its output as that comes. At least one byte must follow it. */
export function tryInflate(space: SearchSpace, packed: Buffer): Inflated | 'truncated' | 'corrupt' {
  const input = new Input(bufferSource(packed));
  const sink = {
    length: 0,
    good: 0,
    write(bytes: Uint8Array): void {
      sink.length += bytes.length;
      space.spend(bytes.length);
    },
  };
  try {
    return { crc: inflate(input, sink), size: sink.length, used: input.position };
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    return error instanceof TruncatedError ? 'truncated' : 'corrupt';
  }
}

/** The length of the zlib stream that starts `packed`, if it inflates and its Adler-32 matches. */
export function zlibLength(space: SearchSpace, packed: Buffer): number | undefined {
  const inflated = tryInflate(space, packed.subarray(2));
  if (typeof inflated === 'string' || inflated.size > MAX_PART) return undefined;
  return quietly(() => inflateBlock(packed, inflated.size, 'zlib').used);
}

/** An offset by which the deflate stream from `from` to `to` has gone wrong or has ended, to within a block. */
export function deflateBrokenBy(file: Layout, from: number, to: number): number {
  const packed = file.read(from, to - from);
  let [good, bad] = [0, packed.length];
  while (bad - good > file.space.blockSize) {
    const middle = Math.floor((good + bad) / 2);
    if (tryInflate(file.space, packed.subarray(0, middle)) === 'truncated') good = middle;
    else bad = middle;
  }
  return from + bad;
}
