import { DamageError } from '../errors';
import { readAvailable, type Source } from '../source';

const READ_AHEAD = 256 * 1024;
const ZEROS = Buffer.alloc(4096);
const MIN_SLACK = 4 * 1024 * 1024;
const MAX_SLACK = 64 * 1024 * 1024;

/**
 * At most this many zeros are skipped as padding, since a sparse file or a virtual disk may hold a practically endless
 * run of them.
 */
export const MAX_PADDING = 64 * 1024 * 1024;

/** The largest window that is kept for a stream, which bounds a decoder's memory. */
const MAX_HISTORY = 2 ** 28;

/** The input ended early. Unlike other damage, this casts no doubt on what was decoded before it. */
export class TruncatedError extends DamageError {
  constructor() {
    super('the compressed data is cut short');
  }
}

/** The data may be sound, but needs something that the decoder lacks. */
export class UnsupportedError extends DamageError {
  constructor(feature: string) {
    super(`it needs ${feature}, which is not supported`);
  }
}

export function corrupt(what: string): never {
  throw new DamageError(`the compressed data is corrupt (${what})`);
}

/** Where a decoder puts its bytes. */
export interface Sink {
  /** The number of bytes that have been written. */
  readonly length: number;
  /** The number of those bytes that are known to be right, even if the decoder meets corruption later. */
  good: number;
  /** `bytes` is valid only during the call. */
  write(bytes: Uint8Array): void;
}

/** Collects at most `size` bytes from `decode`, or throws DamageError. */
export function collectUpTo(size: number, decode: (sink: Sink) => void): Buffer {
  const output = Buffer.allocUnsafe(size);
  const sink = {
    length: 0,
    good: 0,
    write(bytes: Uint8Array): void {
      if (sink.length + bytes.length > size) corrupt(`it holds more than ${size} bytes`);
      output.set(bytes, sink.length);
      sink.length += bytes.length;
    },
  };
  decode(sink);
  return output.subarray(0, sink.length);
}

/** Collects exactly `size` bytes from `decode`, or throws DamageError. */
export function collect(size: number, decode: (sink: Sink) => void): Buffer {
  const output = collectUpTo(size, decode);
  if (output.length < size) corrupt(`it holds ${output.length} bytes instead of ${size}`);
  return output;
}

/** Reads a source sequentially. The buffers that it returns stay valid after later reads. */
export class Input {
  private buffer: Buffer = Buffer.alloc(0);
  private start = 0;

  constructor(
    private readonly source: Source,
    public position = 0,
    private readonly readAhead = READ_AHEAD,
  ) {}

  get left(): number {
    return this.source.size - this.position;
  }

  /** Returns the next bytes without consuming them. The result is shorter if the source ends first. */
  peek(count: number): Buffer {
    if (this.position < this.start || this.position + Math.min(count, this.left) > this.start + this.buffer.length) {
      this.buffer = readAvailable(this.source, this.position, Math.max(count, this.readAhead));
      this.start = this.position;
    }
    return this.buffer.subarray(this.position - this.start, this.position - this.start + count);
  }

  take(count: number): Buffer {
    const bytes = this.peek(count);
    this.skip(count);
    return bytes;
  }

  skip(count: number): void {
    if (count > this.left) throw new TruncatedError();
    this.position += count;
  }

  byte(): number {
    return this.take(1)[0]!;
  }

  /** Skips zeros in multiples of `unit`, which is a power of two. It skips at most `MAX_PADDING` bytes. */
  skipPadding(unit = 1): void {
    for (const end = this.position + MAX_PADDING; this.position < end;) {
      const bytes = this.peek(ZEROS.length);
      const other = bytes.equals(ZEROS) ? -1 : bytes.findIndex((byte) => byte !== 0);
      const zeros = other < 0 ? bytes.length : other;
      this.position += zeros - (zeros % unit);
      if (zeros < ZEROS.length) return;
    }
  }
}

/** The sliding window of recent output, which matches copy from. Its buffer grows only as it is filled. */
export class SlidingWindow {
  bytes: Buffer = Buffer.alloc(0);
  end = 0;

  constructor(readonly reach: number) {}

  /** Makes room for `count` bytes at `end`. Bytes move by multiples of 16, since LZMA models their alignment. */
  reserve(count: number): void {
    if (this.end + count <= this.bytes.length) return;
    const kept = Math.min(this.reach, MAX_HISTORY);
    const limit = kept + Math.min(MAX_SLACK, Math.max(MIN_SLACK, kept >>> 1));
    if (this.bytes.length < limit) {
      // The system commits memory only when it is touched, so growing to the full size at once costs less than further
      // copies.
      const size = this.end >= MIN_SLACK ? limit : Math.min(limit, Math.max(this.end + count, this.end * 4));
      const larger = Buffer.allocUnsafe(size);
      this.bytes.copy(larger, 0, 0, this.end);
      this.bytes = larger;
      if (this.end + count <= larger.length) return;
    }
    const dropped = (this.end - kept) & ~15;
    this.bytes.copyWithin(0, dropped, this.end);
    this.end -= dropped;
  }

  /** Throws the error for a match that starts before the bytes in the window. */
  outOfReach(): never {
    if (this.reach <= MAX_HISTORY || this.end < MAX_HISTORY) corrupt('a match starts before the data');
    throw new UnsupportedError(`a window of over ${MAX_HISTORY / 2 ** 20} MiB`);
  }

  append(bytes: Uint8Array): void {
    this.bytes.set(bytes, this.end);
    this.end += bytes.length;
  }
}

/** Repeats earlier bytes at `at`. The two ranges may overlap. */
export function copyMatch(bytes: Buffer, at: number, distance: number, length: number): void {
  const from = at - distance;
  const end = at + length;
  if (length < 32) for (; at < end; at++) bytes[at] = bytes[at - distance]!;
  while (at < end) {
    const count = Math.min(at - from, end - at);
    bytes.copyWithin(at, from, from + count);
    at += count;
  }
}
