import type { ByteRange } from '../../../../shared/model';
import { noProgress } from '../../core/progress';
import { endOf, intersect } from '../../core/ranges';
import { specOf, type Source } from '../../core/source';
import { MAX_DECODING_HELPERS, startHelpers } from '../../core/threads/helper';
import { bufferFor, CHUNK, chunkAt, Gaps, salvage, type ChunkScanner, type PassOptions } from '../../io/chunks';
import { STRIPE, stripeOf, Stripes } from './stripes';

/** Smaller inputs are scanned without helpers, whose start would cost more than the scan. */
const MIN_SHARED_BYTES = 64 * 1024 * 1024;
/** A helper that must first open a container or a layer takes longer to start. */
const MIN_SHARED_DECODED_BYTES = 2 * MIN_SHARED_BYTES;

/** How a helper thread makes the same scanner: a task, and plain data for it. */
export interface WorkerTaskSpec {
  task: 'scan' | 'search';
  plan: unknown;
}

function rangeOf(source: Source, range?: ByteRange): ByteRange {
  const all = { offset: 0, length: source.size };
  return intersect(all, range ?? all) ?? { offset: 0, length: 0 };
}

function stripesFor<T>(
  source: Source,
  scanner: ChunkScanner<T>,
  range: ByteRange,
  taskSpec: () => WorkerTaskSpec | undefined,
): Stripes<T> | undefined {
  const isRaw = source.twin !== undefined;
  const spec = range.length >= (isRaw ? MIN_SHARED_BYTES : MIN_SHARED_DECODED_BYTES) && specOf(source);
  const task = spec && taskSpec();
  if (!spec || !task) return undefined;
  return new Stripes(source, scanner, { spec, range }, (share) =>
    startHelpers(task.task, { share, plan: task.plan }, isRaw ? undefined : MAX_DECODING_HELPERS, !isRaw),
  );
}

/**
 * What a scanner finds in one pass, in order, a list at a time. It goes on past what it cannot read. Nothing is left in
 * the scanner's buffer between lists, so other passes may use it then.
 */
export function* pass<T>(
  source: Source,
  scanner: ChunkScanner<T>,
  taskSpec: () => WorkerTaskSpec | undefined,
  options: PassOptions,
): Generator<T[]> {
  const { progress = noProgress } = options;
  const range = rangeOf(source, options.range);
  const buffer = bufferFor(scanner, range.length);
  const gaps = new Gaps(options.report);
  const tickAt = (offset: number) => (): void => progress(offset - range.offset, range.length);

  function* alone(stripe: ByteRange): Generator<T[]> {
    for (let offset = stripe.offset; offset < endOf(stripe); offset += CHUNK) {
      const tick = tickAt(offset);
      tick();
      const { chunk, error } = chunkAt(source, buffer, { offset, length: endOf(stripe) - offset }, scanner.lookahead);
      yield error ? [...salvage(source, chunk, gaps, tick)].flatMap((run) => scanner.sift(run)) : scanner.sift(chunk);
      gaps.closeBefore(offset + chunk.own);
    }
  }

  const stripes = stripesFor(source, scanner, range, taskSpec);
  try {
    for (let index = 0; index * STRIPE < range.length; index++) {
      const stripe = stripeOf(range, index);
      const items = stripes?.take(index, tickAt(stripe.offset));
      if (items && !gaps.isOpen) {
        tickAt(stripe.offset)();
        yield items;
      } else yield* alone(stripe);
    }
  } finally {
    stripes?.close();
    gaps.closeBefore(Infinity);
  }
  progress(range.length, range.length);
}
