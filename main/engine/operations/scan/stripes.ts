/* Shares one pass among threads. Each takes the next free stripe, and the owner puts the results in order. */

import type { ByteRange } from '../../../../shared/model';
import { CancelledError } from '../../core/errors';
import { endOf } from '../../core/ranges';
import type { Source, SourceSpec } from '../../core/source';
import type { Helper } from '../../core/threads/helper';
import { bufferFor, CHUNK, chunkAt, type ChunkScanner } from '../../io/chunks';

export const STRIPE = 16 * CHUNK;
/** How many stripes may be taken and not yet given out. With the next limit, it bounds the memory. */
const MAX_AHEAD = 64;
/** The owner does a stripe with more than this itself, chunk by chunk. */
const MAX_ITEMS = 4096;
/** A helper may be deep in a walk that nobody needs, so after this many milliseconds the owner does its stripe too. */
const PATIENCE = 500;
/** How long an owner that does not work ahead waits for its helpers at a time. */
const IDLE_PAUSE_MS = 10;

const WORD = { nextStripe: 0, stopped: 1, count: 2 } as const;

/** All that a thread needs to take part. */
export interface Share {
  spec: SourceSpec;
  range: ByteRange;
  words: Int32Array;
}

/** Without `items`, the stripe is left to the owner. */
export interface Sifted<T> {
  index: number;
  items?: T[];
}

export const stripeOf = (range: ByteRange, index: number): ByteRange => ({
  offset: range.offset + index * STRIPE,
  length: Math.min(STRIPE, range.length - index * STRIPE),
});

/** Undefined once all are taken. */
export function takeStripe({ range, words }: Share): number | undefined {
  if (Atomics.load(words, WORD.stopped)) return undefined;
  const index = Atomics.add(words, WORD.nextStripe, 1);
  return index * STRIPE < range.length ? index : undefined;
}

export function checkStopped({ words }: Share): void {
  if (Atomics.load(words, WORD.stopped)) throw new CancelledError();
}

/** Works ahead of the results. It gives up on damage, which only the owner can report in its turn. */
export function siftAhead<T>(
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
    const found = error ? undefined : scanner.sift(chunk);
    if (!found || items.length + found.length > MAX_ITEMS) return undefined;
    items.push(...found);
  }
  scanner.prepare?.(items, tick);
  return items;
}

/** The owner's side. A request lets a helper take one stripe, so helpers stay busy while the owner is. */
export class Stripes<T> {
  private readonly share: Share;
  private readonly helpers: Helper<true, Sifted<T> | undefined>[];
  /** Helpers that take no more stripes, because none is left or because they cannot read the source. */
  private readonly finished = new Set<unknown>();
  private readonly done = new Map<number, T[] | undefined>();

  constructor(
    private readonly source: Source,
    private readonly scanner: ChunkScanner<T>,
    { spec, range }: Omit<Share, 'words'>,
    hire: (share: Share) => Stripes<T>['helpers'],
  ) {
    this.share = { spec, range, words: new Int32Array(new SharedArrayBuffer(4 * WORD.count)) };
    this.helpers = hire(this.share);
  }

  /** To be asked for each stripe in turn. Undefined means that the caller must sift it. */
  take(wanted: number, tick: () => void): T[] | undefined {
    for (let waited = 0; waited < PATIENCE; tick()) {
      this.collect(wanted, 0);
      if (this.done.has(wanted)) break;
      const index = this.takeOwnStripe(wanted);
      if (index === wanted) break;
      if (index !== undefined) {
        this.done.set(index, siftAhead(this.source, this.scanner, stripeOf(this.share.range, index), tick));
      } else {
        const pause = this.source.twin ? 1 : IDLE_PAUSE_MS;
        this.collect(wanted, pause / this.helpers.length);
        waited += pause;
      }
    }
    const items = this.done.get(wanted);
    this.done.delete(wanted);
    return items;
  }

  close(): void {
    Atomics.store(this.share.words, WORD.stopped, 1);
    for (const helper of this.helpers) helper.close();
  }

  /** Reading a container or a layer may report problems, which must come in order. So there the owner never works ahead. */
  private takeOwnStripe(wanted: number): number | undefined {
    if (this.source.twin) return this.done.size < MAX_AHEAD ? takeStripe(this.share) : undefined;
    const isFree = Atomics.compareExchange(this.share.words, WORD.nextStripe, wanted, wanted + 1) === wanted;
    return isFree ? wanted : undefined;
  }

  private collect(wanted: number, milliseconds: number): void {
    for (const helper of this.helpers) {
      for (let reply = helper.poll(milliseconds); reply; reply = helper.poll()) {
        if (!reply.value) this.finished.add(helper);
        else if (reply.value.index >= wanted) this.done.set(reply.value.index, reply.value.items);
      }
      if (this.finished.has(helper)) continue;
      const left = Atomics.load(this.share.words, WORD.nextStripe) * STRIPE < this.share.range.length;
      while (left && helper.pending * this.helpers.length + this.done.size < MAX_AHEAD) helper.send(true);
    }
  }
}
