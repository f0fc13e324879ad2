import { readBuffer } from '../../core/buffer';
import { crc32 } from '../../core/checksum/crc32';
import type { Source } from '../../core/source';
import { RETRY, tryRead } from '../../io/chunks';

const FIRST_WINDOW = 1024;
const MAX_WINDOW = 256 * 1024;
const NOTHING = Buffer.alloc(0);
/** A window smaller than this is cheap to allocate, and does not use the shared buffer. */
const MIN_SHARED_WINDOW = 16 * 1024;

/** Allocating memory costs more than a read, so all readers of a thread share one buffer for long sequential reads. */
const shared: { buffer?: Buffer; to?: symbol; bytes: Buffer; at: number } = { bytes: NOTHING, at: 0 };

/**
 * A carver's view of a source, with offsets counted from the start of the file. The read size grows while reads are
 * sequential, so a chance match costs little. Unreadable bytes look like the end of the data; the pass reports them.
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

  /** Returns the buffered bytes from `at` onwards. There are at least `least` of them, unless the data ends first. */
  window(at: number, least = 1): Buffer {
    const within = at - this.heldAt;
    if (within >= 0 && within + least <= this.held.length) return this.held.subarray(within);
    const isSequential = within >= 0 && within <= this.held.length;
    const ahead = Math.min(MAX_WINDOW, isSequential ? this.held.length * 2 : 0);
    this.held = this.peek(at, Math.max(least, ahead, FIRST_WINDOW));
    this.heldAt = at;
    return this.held;
  }

  /**
   * Like `window`, but for reading a long range sequentially. The bytes are valid only until any reader next calls
   * `sequential`.
   */
  sequential(at: number, least = 1): Buffer {
    const within = shared.to === this.id ? at - shared.at : -1;
    if (within >= 0 && within + least <= shared.bytes.length) return shared.bytes.subarray(within);
    // A caller that reads a file's chunks skips their headers, so a small gap still counts as sequential.
    const isSequential = within >= 0 && within <= shared.bytes.length + FIRST_WINDOW;
    const inHeld = at >= this.heldAt && at + least <= this.heldAt + this.held.length;
    if (least > MIN_SHARED_WINDOW || (!isSequential && (inHeld || this.held.length < MIN_SHARED_WINDOW)))
      return this.window(at, least);
    shared.buffer ??= readBuffer(MAX_WINDOW);
    shared.to = undefined;
    const length = 2 * Math.max(MIN_SHARED_WINDOW, isSequential ? shared.bytes.length : 0);
    shared.bytes = this.into(at, shared.buffer.subarray(0, length));
    shared.at = at;
    shared.to = this.id;
    return shared.bytes;
  }

  /** `length` bytes, or fewer where the data ends. */
  bytes(at: number, length: number): Buffer {
    const within = shared.to === this.id ? at - shared.at : -1;
    if (within >= 0 && within + length <= shared.bytes.length)
      return Buffer.from(shared.bytes.subarray(within, within + length));
    return this.window(at, length).subarray(0, length);
  }

  text(at: number, length: number): string {
    return this.bytes(at, length).toString('latin1');
  }

  /** Like `bytes`, but for a single read elsewhere. It reads no more than is asked, and does not move the window. */
  peek(at: number, length: number): Buffer {
    if (at < 0 || at >= this.size) return NOTHING;
    return this.into(at, Buffer.allocUnsafe(Math.min(length, this.size - at)));
  }

  /** Like `peek`, but into the caller's buffer. Returns the part that was filled. */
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

  /** The CRC-32 of a range, or undefined if the data ends within it. */
  crc(at: number, length: number): number | undefined {
    if (at + length > this.size) return undefined;
    let crc = 0;
    for (let done = 0; done < length;) {
      const piece = this.sequential(at + done).subarray(0, length - done);
      if (piece.length === 0) return undefined;
      crc = crc32(piece, crc);
      done += piece.length;
    }
    return crc;
  }

  /** Where `needle` first starts in `from` to `to` (exclusive), or -1. */
  find(needle: Uint8Array, from: number, to: number): number {
    for (let at = from; at < to;) {
      const bytes = this.sequential(at, needle.length).subarray(0, to - at + needle.length - 1);
      if (bytes.length < needle.length) break;
      const index = bytes.indexOf(needle);
      if (index >= 0) return at + index;
      at += bytes.length - needle.length + 1;
    }
    return -1;
  }
}
