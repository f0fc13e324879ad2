import { crc32 } from '../checksum/crc32';
import type { Source } from '../source/source';
import { RETRY, tryRead } from './chunks';

const FIRST_WINDOW = 1024;
const MAX_WINDOW = 256 * 1024;
const NOTHING = Buffer.alloc(0);

/**
 * A carver's view of a source, counted from the start of the file. Reads grow while they run on, so a
 * chance match costs little. The data simply ends where it cannot be read: the pass reports that.
 */
export class Reader {
  readonly size: number;
  private held: Buffer = NOTHING;
  private heldAt = 0;

  constructor(
    private readonly source: Source,
    private readonly start: number,
  ) {
    this.size = source.size - start;
  }

  /** Whatever is at hand from `at`: `least` bytes or more, unless the data ends first. */
  window(at: number, least = 1): Buffer {
    const within = at - this.heldAt;
    if (within >= 0 && within + least <= this.held.length) return this.held.subarray(within);
    const runsOn = within >= 0 && within <= this.held.length;
    const ahead = Math.min(MAX_WINDOW, runsOn ? this.held.length * 2 : 0);
    this.held = this.peek(at, Math.max(least, ahead, FIRST_WINDOW));
    this.heldAt = at;
    return this.held;
  }

  /** `length` bytes, or fewer where the data ends. */
  bytes(at: number, length: number): Buffer {
    return this.window(at, length).subarray(0, length);
  }

  text(at: number, length: number): string {
    return this.bytes(at, length).toString('latin1');
  }

  /** Like `bytes`, for a look aside: it reads no more than is asked, and keeps the window where it is. */
  peek(at: number, length: number): Buffer {
    if (at < 0 || at >= this.size) return NOTHING;
    const bytes = Buffer.allocUnsafe(Math.min(length, this.size - at));
    const offset = this.start + at;
    if (!tryRead(this.source, offset, bytes)) return bytes;
    let done = 0;
    while (done < bytes.length) {
      const page = bytes.subarray(done, done + RETRY - ((offset + done) % RETRY));
      if (tryRead(this.source, offset + done, page)) break;
      done += page.length;
    }
    return bytes.subarray(0, done);
  }

  /** The CRC-32 of a stretch, or undefined if the data ends within it. */
  crc(at: number, length: number): number | undefined {
    if (at + length > this.size) return undefined;
    let crc = 0;
    for (let done = 0; done < length;) {
      const piece = this.window(at + done).subarray(0, length - done);
      if (piece.length === 0) return undefined;
      crc = crc32(piece, crc);
      done += piece.length;
    }
    return crc;
  }

  /** Where `needle` first starts in `from` to `to` (exclusive), or -1. */
  find(needle: Uint8Array, from: number, to: number): number {
    for (let at = from; at < to;) {
      const bytes = this.window(at, needle.length).subarray(0, to - at + needle.length - 1);
      if (bytes.length < needle.length) break;
      const index = bytes.indexOf(needle);
      if (index >= 0) return at + index;
      at += bytes.length - needle.length + 1;
    }
    return -1;
  }
}
