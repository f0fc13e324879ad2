/* Divides one pass among threads. Each takes the next free stripe, and the parent thread puts the results in order. */

import type { ByteRange } from '../../../../shared/model';
import { CancelledError } from '../../core/errors';
import { endOf } from '../../core/ranges';
import type { Source, SourceSpec } from '../../core/source';
import type { SyncWorker } from '../../core/threads/worker';
import { bufferFor, CHUNK, chunkAt, type ChunkScanner } from '../../io/chunks';

export const STRIPE = 16 * CHUNK;
/**
 * The most stripes that may be taken before their results are consumed. Together with `MAX_ITEMS`, it bounds the
 * memory.
 */
const MAX_AHEAD = 64;
/** A stripe with more items than this is left to the parent thread, which scans it chunk by chunk. */
const MAX_ITEMS = 4096;
/**
 * A worker may be validating a long candidate that will turn out not to be needed. After this many milliseconds, the
 * parent thread scans that stripe itself.
 */
const MAX_WAIT_MS = 500;
/** How long a parent thread that does not scan ahead waits for its workers at a time. */
const IDLE_PAUSE_MS = 10;

const WORD = { nextStripe: 0, stopped: 1, count: 2 } as const;

/** Everything that a thread needs to take part in a pass. */
export interface SharedPass {
  spec: SourceSpec;
  range: ByteRange;
  words: Int32Array;
}

/** If `items` is missing, the parent thread must scan the stripe. */
export interface StripeResult<T> {
  index: number;
  items?: T[];
}

export const stripeOf = (range: ByteRange, index: number): ByteRange => ({
  offset: range.offset + index * STRIPE,
  length: Math.min(STRIPE, range.length - index * STRIPE),
});

/** Claims the next free stripe. Returns undefined once all are taken. */
export function takeStripe({ range, words }: SharedPass): number | undefined {
  if (Atomics.load(words, WORD.stopped)) return undefined;
  const index = Atomics.add(words, WORD.nextStripe, 1);
  return index * STRIPE < range.length ? index : undefined;
}

export function checkStopped({ words }: SharedPass): void {
  if (Atomics.load(words, WORD.stopped)) throw new CancelledError();
}

/** Scans a stripe before its results are due. It gives up on damage, which the parent thread must report in order. */
export function scanAhead<T>(
  source: Source,
  scanner: ChunkScanner<T>,
  stripe: ByteRange,
  tick: () => void,
): T[] | undefined {
  const items: T[] = [];
  const buffer = bufferFor(scanner);
  for (let offset = stripe.offset; offset < endOf(stripe); offset += CHUNK) {
    tick();
    const { chunk, error } = chunkAt(source, buffer, { offset, length: endOf(stripe) - offset }, scanner.lookahead);
    const found = error ? undefined : scanner.scan(chunk);
    if (!found || items.length + found.length > MAX_ITEMS) return undefined;
    items.push(...found);
  }
  scanner.prepare?.(items, tick);
  return items;
}

/**
 * The parent thread's side of a shared pass. Each request lets a worker take one stripe, and several are queued so that
 * workers keep going while the parent is busy.
 */
export class StripeScheduler<T> {
  private readonly share: SharedPass;
  private readonly workers: SyncWorker<true, StripeResult<T> | undefined>[];
  /** Workers that take no more stripes, because none is left or because they cannot read the source. */
  private readonly finished = new Set<unknown>();
  private readonly done = new Map<number, T[] | undefined>();

  constructor(
    private readonly source: Source,
    private readonly scanner: ChunkScanner<T>,
    { spec, range }: Omit<SharedPass, 'words'>,
    start: (share: SharedPass) => StripeScheduler<T>['workers'],
  ) {
    this.share = { spec, range, words: new Int32Array(new SharedArrayBuffer(4 * WORD.count)) };
    this.workers = start(this.share);
  }

  /** Must be called for each stripe in order. Undefined means that the caller must scan the stripe itself. */
  take(wanted: number, tick: () => void): T[] | undefined {
    for (let waited = 0; waited < MAX_WAIT_MS; tick()) {
      this.collect(wanted, 0);
      if (this.done.has(wanted)) break;
      const index = this.takeOwnStripe(wanted);
      if (index === wanted) break;
      if (index !== undefined) {
        this.done.set(index, scanAhead(this.source, this.scanner, stripeOf(this.share.range, index), tick));
      } else {
        const pause = this.source.twin ? 1 : IDLE_PAUSE_MS;
        this.collect(wanted, pause / this.workers.length);
        waited += pause;
      }
    }
    const items = this.done.get(wanted);
    this.done.delete(wanted);
    return items;
  }

  close(): void {
    Atomics.store(this.share.words, WORD.stopped, 1);
    for (const worker of this.workers) worker.close();
  }

  /**
   * Reading a container or a layer may report problems, which must come in order. So the parent thread scans ahead only
   * in a raw file.
   */
  private takeOwnStripe(wanted: number): number | undefined {
    if (this.source.twin) return this.done.size < MAX_AHEAD ? takeStripe(this.share) : undefined;
    const isFree = Atomics.compareExchange(this.share.words, WORD.nextStripe, wanted, wanted + 1) === wanted;
    return isFree ? wanted : undefined;
  }

  private collect(wanted: number, milliseconds: number): void {
    for (const worker of this.workers) {
      for (let reply = worker.poll(milliseconds); reply; reply = worker.poll()) {
        if (!reply.value) this.finished.add(worker);
        else if (reply.value.index >= wanted) this.done.set(reply.value.index, reply.value.items);
      }
      if (this.finished.has(worker)) continue;
      const left = Atomics.load(this.share.words, WORD.nextStripe) * STRIPE < this.share.range.length;
      while (left && worker.pending * this.workers.length + this.done.size < MAX_AHEAD) worker.send(true);
    }
  }
}
