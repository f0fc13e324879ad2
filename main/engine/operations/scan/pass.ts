import type { ByteRange } from '../../../../shared/model';
import { noProgress } from '../../core/progress';
import { endOf, intersect } from '../../core/ranges';
import { specOf, type Source } from '../../core/source';
import { MAX_DECODING_WORKERS, startWorkers } from '../../core/threads/worker';
import {
  bufferFor,
  CHUNK,
  chunkAt,
  readableParts,
  UnreadableRanges,
  type ChunkScanner,
  type PassOptions,
} from '../../io/chunks';
import { STRIPE, stripeOf, StripeScheduler } from './stripes';

/** Smaller inputs are scanned without workers, whose start would cost more than the scan. */
const MIN_SHARED_BYTES = 64 * 1024 * 1024;
/** A worker that must first open a container or a layer takes longer to start. */
const MIN_SHARED_DECODED_BYTES = 2 * MIN_SHARED_BYTES;

/** Tells a worker how to make the same scanner: the name of a task, and plain data for it. */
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
): StripeScheduler<T> | undefined {
  const isRaw = source.twin !== undefined;
  const spec = range.length >= (isRaw ? MIN_SHARED_BYTES : MIN_SHARED_DECODED_BYTES) && specOf(source);
  const task = spec && taskSpec();
  if (!spec || !task) return undefined;
  return new StripeScheduler(source, scanner, { spec, range }, (share) =>
    startWorkers(task.task, { share, plan: task.plan }, isRaw ? undefined : MAX_DECODING_WORKERS, !isRaw),
  );
}

/**
 * Yields what a scanner finds in one pass, in order and in batches. It continues past unreadable bytes. The scanner's
 * buffer holds nothing of value between batches, so other passes may use it then.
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
  const gaps = new UnreadableRanges(options.report);
  const tickAt = (offset: number) => (): void => progress(offset - range.offset, range.length);

  function* scanInOrder(stripe: ByteRange): Generator<T[]> {
    for (let offset = stripe.offset; offset < endOf(stripe); offset += CHUNK) {
      const tick = tickAt(offset);
      tick();
      const { chunk, error } = chunkAt(source, buffer, { offset, length: endOf(stripe) - offset }, scanner.lookahead);
      yield error
        ? [...readableParts(source, chunk, gaps, tick)].flatMap((run) => scanner.scan(run))
        : scanner.scan(chunk);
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
      } else yield* scanInOrder(stripe);
    }
  } finally {
    stripes?.close();
    gaps.closeBefore(Infinity);
  }
  progress(range.length, range.length);
}
