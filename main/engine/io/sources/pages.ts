import { Lru } from '../../core/lru';
import type { Source } from '../../core/source';

/** A cached page. Its memory is reused for other pages, so check `offset` before trusting a page that you kept. */
export interface Page {
  offset: number;
  /** The start of an ArrayBuffer of its own. Bytes past the end of the source are undefined. */
  readonly bytes: Buffer;
  readonly view: DataView;
}

const FIRST_ROOM = 16;

/**
 * An LRU cache of a source's pages. A new page is read into the memory of the evicted one. Allocating costs more than
 * reading does, so the cache grows towards its capacity only on a miss that a full cache would have avoided.
 */
export class PageCache {
  private readonly order: Lru<number, Page>;
  private readonly dropped: Lru<number, true>;
  private room: number;

  constructor(
    private readonly source: Source,
    private readonly pageSize: number,
    private readonly capacity: number,
  ) {
    this.order = new Lru(capacity);
    this.dropped = new Lru(capacity);
    this.room = Math.min(FIRST_ROOM, capacity);
  }

  /** `offset` is a multiple of the page size. */
  at(offset: number): Page {
    return this.order.get(offset) ?? this.load(offset);
  }

  has(offset: number): boolean {
    return this.order.get(offset) !== undefined;
  }

  clear(): void {
    while (this.order.size > 0) this.order.takeOldest()!.offset = -1;
  }

  private load(offset: number): Page {
    if (this.dropped.get(offset)) this.room = Math.min(this.room + 1, this.capacity);
    const page = this.order.size < this.room ? this.newPage() : this.dropOldest();
    const length = Math.min(this.pageSize, this.source.size - offset);
    this.source.readInto(offset, length === this.pageSize ? page.bytes : page.bytes.subarray(0, length));
    page.offset = offset;
    this.order.set(offset, page);
    return page;
  }

  private newPage(): Page {
    const bytes = Buffer.allocUnsafeSlow(this.pageSize);
    return { offset: -1, bytes, view: new DataView(bytes.buffer) };
  }

  private dropOldest(): Page {
    const page = this.order.takeOldest()!;
    this.dropped.set(page.offset, true);
    page.offset = -1;
    return page;
  }
}
