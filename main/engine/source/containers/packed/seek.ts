import { formatCount } from '../../../../../shared/text';
import { collect, corrupt, Input, type Sink } from '../../../codec/stream';
import { DamageError, problemOf } from '../../../errors';
import { Lru } from '../../../lru';
import { checkRange, sliceSource, type Source } from '../../source';
import type { ContainerContext, Unwrapped } from '../container';
import { packedDetails } from './unpack';

/** A read of one byte decodes a whole part, so a file with larger ones is better unpacked. */
export const MAX_PART = 32 * 1024 * 1024;
export const MAX_PARTS = 1 << 20;
const CACHE_BYTES = 4 * MAX_PART;

/** A stretch of the file that decodes alone. */
export interface Part {
  offset: number;
  stored: number;
  size: number;
  decode(input: Input, sink: Sink): void;
}

class PartSource implements Source {
  readonly size: number;
  private readonly starts: number[];
  private readonly cache: Lru<number, Buffer | DamageError>;

  constructor(
    private readonly file: Source,
    private readonly parts: Part[],
    largest: number,
    private readonly damaged: (error: DamageError) => void,
  ) {
    let end = 0;
    this.starts = parts.map(({ size }) => (end += size) - size);
    this.size = end;
    this.cache = new Lru(Math.min(1024, Math.floor(CACHE_BYTES / largest)));
  }

  readInto(offset: number, target: Uint8Array): void {
    checkRange(this, offset, target.length);
    for (let done = 0, index = this.indexOf(offset); done < target.length; index++) {
      const bytes = this.cache.fetch(index, () => this.decode(index));
      if (bytes instanceof DamageError) throw bytes;
      done += bytes.copy(target, done, offset + done - this.starts[index]!);
    }
  }

  private indexOf(offset: number): number {
    let low = 0;
    for (let high = this.starts.length - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (this.starts[middle]! <= offset) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  private decode(index: number): Buffer | DamageError {
    const { offset, stored, size, decode } = this.parts[index]!;
    const input = new Input(sliceSource(this.file, offset, stored));
    try {
      const bytes = collect(size, (sink) => decode(input, sink));
      return input.left === 0 ? bytes : corrupt('a part ends early');
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      const start = this.starts[index]!;
      const what = `${error.what}; ${formatCount(size)} bytes at ${start} cannot be read`;
      const lost = new DamageError(what, undefined, start);
      this.damaged(lost);
      return lost;
    }
  }
}

/** Reads `file` in place, if `list` finds several parts in it and all are small. */
export function seek(file: Source, context: ContainerContext, name: string, list: () => Part[]): Unwrapped | undefined {
  let parts: Part[];
  try {
    parts = list().filter(({ size }) => size > 0);
  } catch (error) {
    // Unpacking from the front needs no index, and finds out how much is good.
    if (error instanceof DamageError) return undefined;
    throw error;
  }
  const largest = parts.reduce((most, { size }) => Math.max(most, size), 0);
  if (parts.length < 2 || largest > MAX_PART) return undefined;
  const source = new PartSource(file, parts, largest, (error) => context.report(problemOf(error, name)));
  return { source, details: packedDetails(file, `in place, in ${formatCount(parts.length)} parts`) };
}
