import type { ByteRange } from '../../shared/model';
import type { SourceRef } from '../../shared/requests';
import { query } from '../state/api';
import { holds } from '../ui/ranges';
import { applyTyped, type TypedByte } from './overtype';
import { PageCache, type Cells } from './pages';

/** A source's cells, overlaid with typed bytes that the page cache does not hold yet. Reads are reactive. */
export class SourceBytes implements Cells {
  /** The session's generation that is shown, or being read. */
  generation = $state(0);
  private version = $state(0);
  private readonly cache: PageCache;
  /** Typed bytes by offset. Pages read at `epoch` or later include the byte. `epoch` is set once the edit is staged. */
  // eslint-disable-next-line svelte/prefer-svelte-reactivity -- nothing renders from the map itself
  private readonly typed = new Map<number, { key: TypedByte; epoch?: number }>();

  constructor(
    readonly source: SourceRef,
    readonly size: number,
    generation: number,
  ) {
    this.generation = generation;
    this.cache = new PageCache(
      size,
      (range) => query('read', { source, ...range }),
      () => this.update(),
    );
  }

  slice(range: ByteRange): number[] {
    void this.version;
    return this.cache.slice(range).map((cell, at) => {
      const key = this.typed.get(range.offset + at)?.key;
      return key ? applyTyped(cell, key) : cell;
    });
  }

  stagedIn(range: ByteRange): ByteRange[] {
    void this.version;
    const typed = [...this.typed.keys()].filter((offset) => holds(range, offset));
    return [...this.cache.stagedIn(range), ...typed.map((offset) => ({ offset, length: 1 }))];
  }

  watch(range: ByteRange): () => void {
    return this.cache.watch(range);
  }

  whyUnreadable(offset: number): string | undefined {
    void this.version;
    return this.cache.whyUnreadable(offset);
  }

  retry(): void {
    this.cache.retry();
  }

  /** Reads the bytes again if the image has changed. The visible bytes stay until the new ones arrive. */
  refresh(generation: number): void {
    if (generation === this.generation) return;
    this.generation = generation;
    this.cache.refresh();
  }

  /** Shows a typed byte at once, before it is staged. */
  overlay(key: TypedByte): void {
    this.typed.set(key.offset, { key });
    this.version++;
  }

  /**
   * Records that a typed byte was staged or refused. The reply may arrive before the change notification, so the cache
   * is refreshed here.
   */
  settle(key: TypedByte, staged: boolean): void {
    if (this.typed.get(key.offset)?.key !== key) return;
    this.cache.refresh();
    if (staged) this.typed.set(key.offset, { key, epoch: this.cache.epoch });
    else this.typed.delete(key.offset);
    this.update();
  }

  private update(): void {
    for (const [offset, { epoch }] of this.typed) {
      if (epoch !== undefined && !this.cache.isOlder(offset, epoch)) this.typed.delete(offset);
    }
    this.version++;
  }
}
