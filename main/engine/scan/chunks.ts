import type { ByteRange } from '../../../shared/model';
import { formatCount } from '../../../shared/text';
import { damage, DamageError, type Report } from '../errors';
import { noProgress, type Progress } from '../progress';
import { endOf, intersect } from '../ranges';
import type { Source } from '../source/source';

export interface PassOptions {
  /** Only what starts here is found. It may end beyond, so adjoining ranges miss nothing between them. */
  range?: ByteRange;
  /** Counts the bytes of the range. */
  progress?: Progress;
  /** Takes the stretches that cannot be read. */
  report?: Report;
}

/** `bytes` lies in a reused buffer. The first `own` are this chunk's; the rest come again in the next. */
export interface Chunk {
  offset: number;
  bytes: Buffer;
  own: number;
}

export const CHUNK = 1024 * 1024;

/** Hosts read devices by the page, so a smaller retry would save nothing more. */
export const RETRY = 4096;

/** Fills `target`, or gives the damage that prevented it. */
export function tryRead(source: Source, offset: number, target: Uint8Array): DamageError | undefined {
  try {
    source.readInto(offset, target);
    return undefined;
  } catch (error) {
    if (error instanceof DamageError) return error;
    throw error;
  }
}

/** Joins adjoining unreadable pages into one problem. */
class Gaps {
  private open?: ByteRange & { cause: string };

  constructor(private readonly report?: Report) {}

  add(offset: number, length: number, { what }: DamageError): void {
    this.closeBefore(offset);
    (this.open ??= { offset, length: 0, cause: what }).length += length;
  }

  closeBefore(position: number): void {
    if (!this.open || endOf(this.open) >= position) return;
    const { offset, length, cause } = this.open;
    this.open = undefined;
    const where = `bytes ${offset}-${offset + length - 1}`;
    this.report?.(damage(`${formatCount(length)} unreadable bytes were passed over: ${cause}`, where, offset));
  }
}

/** The readable runs of a chunk that could not be read at once. */
function* salvage(source: Source, { offset, bytes, own }: Chunk, gaps: Gaps, tick: () => void): Generator<Chunk> {
  const run = (from: number, to: number): Chunk[] => {
    const count = Math.min(own, to) - from;
    return count > 0 ? [{ offset: offset + from, bytes: bytes.subarray(from, to), own: count }] : [];
  };
  let from = 0;
  for (let at = 0, next = 0; at < bytes.length; at = next) {
    tick();
    next = Math.min(bytes.length, at + RETRY - ((offset + at) % RETRY));
    const error = tryRead(source, offset + at, bytes.subarray(at, next));
    if (!error) continue;
    yield* run(from, at);
    from = next;
    if (at < own) gaps.add(offset + at, Math.min(next, own) - at, error);
  }
  yield* run(from, bytes.length);
}

function rangeOf(source: Source, range?: ByteRange): ByteRange {
  const all = { offset: 0, length: source.size };
  return intersect(all, range ?? all) ?? { offset: 0, length: 0 };
}

/** One pass in large reads, each reaching `lookahead` bytes into the next. It goes on past what it cannot read. */
export function* readChunks(source: Source, lookahead: number, options: PassOptions): Generator<Chunk> {
  const { progress = noProgress } = options;
  const range = rangeOf(source, options.range);
  const buffer = Buffer.allocUnsafeSlow(Math.min(CHUNK, range.length) + lookahead);
  const gaps = new Gaps(options.report);
  try {
    for (let done = 0; done < range.length; done += CHUNK) {
      const tick = (): void => progress(done, range.length);
      tick();
      const offset = range.offset + done;
      const own = Math.min(CHUNK, range.length - done);
      const chunk = { offset, own, bytes: buffer.subarray(0, Math.min(own + lookahead, source.size - offset)) };
      if (tryRead(source, offset, chunk.bytes)) yield* salvage(source, chunk, gaps, tick);
      else yield chunk;
      gaps.closeBefore(offset + own);
    }
  } finally {
    gaps.closeBefore(Infinity);
  }
  progress(range.length, range.length);
}
