import type { ByteRange } from '../../shared/model';
import type { SourceRef } from '../../shared/requests';
import { query } from '../state/api';
import { PageCache, type Cells } from './pages';

/** A source's cells. Whatever reads them runs again when a page arrives. */
export class SourceBytes implements Cells {
  private version = $state(0);
  private readonly cache: PageCache;

  constructor(
    readonly source: SourceRef,
    readonly size: number,
  ) {
    this.cache = new PageCache(
      size,
      (range) => query('read', { source, ...range }),
      () => this.version++,
    );
  }

  slice(range: ByteRange): number[] {
    void this.version;
    return this.cache.slice(range);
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
}
