import { DamageError } from '../../core/errors';
import { catchDoubt } from '../../core/read-doubt';
import { checkRange, type HostFileRange, type HostPlace, type Source, type SourceSpec } from '../../core/source';
import { PageCache } from './pages';

const BLOCK = 4096;

/** Serves small reads from an LRU of pages. Reads of a page or more go straight through. */
export class CachedSource implements Source {
  private readonly pages: PageCache;
  /** The offsets of the pages with bytes that may be wrong. Only the source below knows which bytes those are. */
  private readonly doubtfulPages = new Set<number>();
  private lastMissed = -Infinity;

  constructor(
    private readonly below: Source,
    private readonly pageSize = 32 * 1024,
    pageCount = 256,
  ) {
    const pageSource: Source = {
      get size() {
        return below.size;
      },
      readInto: (offset, target) => {
        if (catchDoubt(() => below.readInto(offset, target)).doubt) this.doubtfulPages.add(offset);
      },
    };
    this.pages = new PageCache(pageSource, pageSize, pageCount);
  }

  get size(): number {
    return this.below.size;
  }

  get twin(): HostFileRange | undefined {
    return this.below.twin;
  }

  spec(): SourceSpec | undefined {
    return this.below.spec?.();
  }

  readInto(offset: number, target: Uint8Array): void {
    checkRange(this, offset, target.length);
    if (target.length >= this.pageSize || this.isStray(offset, target.length))
      return this.below.readInto(offset, target);
    try {
      this.copyFromPages(offset, target);
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      // A bad sector elsewhere in the page must not make the requested bytes unreadable.
      return this.below.readInto(offset, target);
    }
    if (this.doubtfulPages.size > 0 && this.touchesDoubtfulPage(offset, target.length))
      this.below.readInto(offset, target);
  }

  hostPlace(offset: number, length: number): HostPlace | undefined {
    return this.below.hostPlace?.(offset, length);
  }

  clear(): void {
    this.pages.clear();
    this.doubtfulPages.clear();
  }

  /** The range is shorter than a page, so it lies in the pages of its first and last bytes. */
  private touchesDoubtfulPage(offset: number, length: number): boolean {
    return [offset, offset + length - 1].some((at) => this.doubtfulPages.has(at - (at % this.pageSize)));
  }

  /**
   * Whether to bypass the cache. A block of a plain file that is far from the last miss is cheaper to read alone than
   * with its page.
   */
  private isStray(offset: number, length: number): boolean {
    const page = offset - (offset % this.pageSize);
    if (length < BLOCK || this.pages.has(page) || !this.hostPlace(offset, length)) return false;
    const distance = Math.abs(page - this.lastMissed);
    this.lastMissed = page;
    return distance > this.pageSize;
  }

  private copyFromPages(offset: number, target: Uint8Array): void {
    for (let done = 0; done < target.length;) {
      const within = (offset + done) % this.pageSize;
      const count = Math.min(target.length - done, this.pageSize - within);
      target.set(new Uint8Array(this.pages.at(offset + done - within).view.buffer, within, count), done);
      done += count;
    }
  }
}
