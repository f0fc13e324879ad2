import { readBuffer } from '../../core/buffer';
import { crc32 } from '../../core/checksum/crc32';
import type { Source } from '../../core/source';
import { RETRY, tryRead } from '../../io/chunks';

const FIRST_WINDOW = 1024;
const MAX_WINDOW = 256 * 1024;
const NOTHING = Buffer.alloc(0);
/** A smaller window is cheap to make. */
const LEAST_LENT = 16 * 1024;

/** Fresh memory costs more than a read does, so the readers of a thread take turns with one buffer for long stretches. */
const lent: { buffer?: Buffer; to?: symbol; bytes: Buffer; at: number } = { bytes: NOTHING, at: 0 };

/**
 * A carver's view of a source, counted from the start of the file. Reads grow while they run on, so a
 * chance match costs little. The data simply ends where it cannot be read: the pass reports that.
 */
export class Reader {
  readonly size: number;
  private held: Buffer = NOTHING;
  private heldAt = 0;
  private readonly id = Symbol();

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

  /** Like `window`, for running through a long stretch. Its bytes last only until any reader's next `passing`. */
  passing(at: number, least = 1): Buffer {
    const within = lent.to === this.id ? at - lent.at : -1;
    if (within >= 0 && within + least <= lent.bytes.length) return lent.bytes.subarray(within);
    // Whoever runs through chunks also steps over their headers.
    const runsOn = within >= 0 && within <= lent.bytes.length + FIRST_WINDOW;
    const inHeld = at >= this.heldAt && at + least <= this.heldAt + this.held.length;
    if (least > LEAST_LENT || (!runsOn && (inHeld || this.held.length < LEAST_LENT))) return this.window(at, least);
    lent.buffer ??= readBuffer(MAX_WINDOW);
    lent.to = undefined;
    const length = 2 * Math.max(LEAST_LENT, runsOn ? lent.bytes.length : 0);
    lent.bytes = this.into(at, lent.buffer.subarray(0, length));
    lent.at = at;
    lent.to = this.id;
    return lent.bytes;
  }

  /** `length` bytes, or fewer where the data ends. */
  bytes(at: number, length: number): Buffer {
    const within = lent.to === this.id ? at - lent.at : -1;
    if (within >= 0 && within + length <= lent.bytes.length)
      return Buffer.from(lent.bytes.subarray(within, within + length));
    return this.window(at, length).subarray(0, length);
  }

  text(at: number, length: number): string {
    return this.bytes(at, length).toString('latin1');
  }

  /** Like `bytes`, for a look aside: it reads no more than is asked, and keeps the window where it is. */
  peek(at: number, length: number): Buffer {
    if (at < 0 || at >= this.size) return NOTHING;
    return this.into(at, Buffer.allocUnsafe(Math.min(length, this.size - at)));
  }

  /** Like `peek`, into a buffer of the caller's. It gives the part that was filled. */
  into(at: number, target: Buffer): Buffer {
    if (at < 0 || at >= this.size) return NOTHING;
    const bytes = target.length > this.size - at ? target.subarray(0, this.size - at) : target;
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
      const piece = this.passing(at + done).subarray(0, length - done);
      if (piece.length === 0) return undefined;
      crc = crc32(piece, crc);
      done += piece.length;
    }
    return crc;
  }

  /** Where `needle` first starts in `from` to `to` (exclusive), or -1. */
  find(needle: Uint8Array, from: number, to: number): number {
    for (let at = from; at < to;) {
      const bytes = this.passing(at, needle.length).subarray(0, to - at + needle.length - 1);
      if (bytes.length < needle.length) break;
      const index = bytes.indexOf(needle);
      if (index >= 0) return at + index;
      at += bytes.length - needle.length + 1;
    }
    return -1;
  }
}
