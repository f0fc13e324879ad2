import type { ByteRange } from '../../../shared/model';
import { formatCount } from '../../../shared/text';
import { readBuffer } from '../core/buffer';
import { damage, DamageError, type Report } from '../core/errors';
import type { Progress } from '../core/progress';
import { endOf } from '../core/ranges';
import type { Source } from '../core/source';

export interface PassOptions {
  /**
   * Only matches that start in this range are found. They may end beyond it, so nothing is missed between adjoining
   * ranges.
   */
  range?: ByteRange;
  /** Progress is counted in bytes of the range. */
  progress?: Progress;
  /** Receives a problem for each range that cannot be read. */
  report?: Report;
}

/**
 * `bytes` lies in a reused buffer. Its first `own` bytes belong to this chunk. The rest are lookahead, and are read
 * again with the next chunk.
 */
export interface Chunk {
  offset: number;
  bytes: Buffer;
  own: number;
}

/** Finds items in the chunks of a pass. The items are plain data, since they may be sent between threads. */
export interface ChunkScanner<T> {
  /** How many bytes each chunk must overlap the next. */
  readonly lookahead: number;
  /** The buffer that chunks are read into. The pass allocates one if it is missing. */
  buffer?: Buffer;
  /** Returns the items that start in the chunk's own bytes, in order. */
  scan(chunk: Chunk): T[];
  /** Does work in advance that the items will need when they are processed in order. */
  prepare?(items: T[], tick: () => void): void;
}

/** A chunk is small enough to stay in the processor's cache between being read and being scanned. */
export const CHUNK = 256 * 1024;

/**
 * After a read error, the chunk is retried in pieces of this size. Systems read devices by the page, so smaller pieces
 * would recover no more.
 */
export const RETRY = 4096;

/** Fills `target`, or returns the DamageError that prevented it. */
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
export class UnreadableRanges {
  private open?: ByteRange & { cause: string };

  constructor(private readonly report?: Report) {}

  get isOpen(): boolean {
    return this.open !== undefined;
  }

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

/** Yields the readable parts of a chunk that could not be read as a whole. */
export function* readableParts(
  source: Source,
  { offset, bytes, own }: Chunk,
  gaps: UnreadableRanges,
  tick: () => void,
): Generator<Chunk> {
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

/** Returns the scanner's buffer. `most` is an upper bound on the size of the chunks that will be read. */
export function bufferFor(scanner: ChunkScanner<unknown>, most = CHUNK): Buffer {
  return (scanner.buffer ??= readBuffer(Math.min(CHUNK, most) + scanner.lookahead));
}

/** Reads the first chunk of `rest`. If `error` is set, the chunk's bytes are undefined. */
export function chunkAt(
  source: Source,
  buffer: Buffer,
  rest: ByteRange,
  lookahead: number,
): { chunk: Chunk; error?: DamageError } {
  const { offset } = rest;
  const own = Math.min(CHUNK, rest.length);
  const bytes = buffer.subarray(0, Math.min(own + lookahead, source.size - offset));
  return { chunk: { offset, own, bytes }, error: tryRead(source, offset, bytes) };
}
