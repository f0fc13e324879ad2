import { DamageError } from '../errors';
import { Lru } from '../lru';
import { checkRange, readAvailable, type Source } from './source';

/** Serves small reads from an LRU of pages. Reads of a page or more go straight through. */
export class CachedSource implements Source {
  private readonly pages: Lru<number, Buffer>;

  constructor(
    private readonly below: Source,
    private readonly pageSize = 32 * 1024,
    pageCount = 256,
  ) {
    this.pages = new Lru(pageCount);
  }

  get size(): number {
    return this.below.size;
  }

  readInto(offset: number, target: Uint8Array): void {
    checkRange(this, offset, target.length);
    if (target.length >= this.pageSize) return this.below.readInto(offset, target);
    try {
      this.copyFromPages(offset, target);
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      // A bad sector elsewhere in the page must not cost the bytes that were asked for.
      this.below.readInto(offset, target);
    }
  }

  clear(): void {
    this.pages.clear();
  }

  private copyFromPages(offset: number, target: Uint8Array): void {
    for (let done = 0; done < target.length;) {
      const within = (offset + done) % this.pageSize;
      const page = this.pages.fetch(offset + done - within, (start) => readAvailable(this.below, start, this.pageSize));
      done += page.copy(target, done, within);
    }
  }
}
