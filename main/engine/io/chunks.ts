import type { ByteRange } from '../../../shared/model';
import { formatCount } from '../../../shared/text';
import { readBuffer } from '../core/buffer';
import { damage, DamageError, type Report } from '../core/errors';
import type { Progress } from '../core/progress';
import { endOf } from '../core/ranges';
import type { Source } from '../core/source';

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

/** What a pass looks for. Its items are plain data, since they may cross between threads. */
export interface ChunkScanner<T> {
  /** How far each chunk must reach into the next. */
  readonly lookahead: number;
  /** Where chunks are read to. The pass makes one if there is none. */
  buffer?: Buffer;
  /** What starts in the chunk's own part, in order. */
  sift(chunk: Chunk): T[];
  /** Does ahead of time what the items will need in their turn. */
  prepare?(items: T[], tick: () => void): void;
}

/** Small enough to stay in a core's own cache between being read and being sifted. */
export const CHUNK = 256 * 1024;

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
export class Gaps {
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

/** The readable runs of a chunk that could not be read at once. */
export function* salvage(
  source: Source,
  { offset, bytes, own }: Chunk,
  gaps: Gaps,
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

/** `most` bounds the size of the chunks to come. */
export function bufferFor(scanner: ChunkScanner<unknown>, most = CHUNK): Buffer {
  return (scanner.buffer ??= readBuffer(Math.min(CHUNK, most) + scanner.lookahead));
}

/** Reads the first chunk of `rest`. After an error, its bytes mean nothing. */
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
