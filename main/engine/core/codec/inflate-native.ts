/*
 * Decodes deflate through the private handle under Node's zlib streams. The streams themselves are asynchronous.
 * `inflateSync` keeps the memory of every failed call until the event loop runs, which never happens during a scan.
 */

import { constants, createInflate, createInflateRaw } from 'node:zlib';
import type { Inflater, Wrapper } from './inflater';
import { corrupt, TruncatedError, type Input } from './stream';

const CHUNK = 256 * 1024;

interface Internals {
  _handle: {
    onerror(message: string, errno: number): void;
    reset(): void;
    writeSync(
      flush: number,
      input: Uint8Array,
      at: number,
      count: number,
      output: Buffer,
      to: number,
      room: number,
    ): void;
  };
  /** After a write, this holds the space left in the output, and then the bytes left in the input. */
  _writeState: Uint32Array;
}

class Handle {
  /** The output buffer for streaming. */
  readonly chunk = Buffer.allocUnsafe(CHUNK);
  private readonly stream: Internals;
  private failure?: { message: string; errno: number };

  constructor(wrapper: Wrapper) {
    this.stream = (wrapper === 'zlib' ? createInflate() : createInflateRaw()) as unknown as Internals;
    this.stream._handle.onerror = (message, errno): void => void (this.failure = { message, errno });
  }

  reset(): void {
    this.failure = undefined;
    this.stream._handle.reset();
  }

  write(flush: number, bytes: Uint8Array, output: Buffer): { used: number; made: number } {
    const { _handle: handle, _writeState: state } = this.stream;
    handle.writeSync(flush, bytes, 0, bytes.length, output, 0, output.length);
    if (this.failure?.errno === constants.Z_BUF_ERROR) throw new TruncatedError();
    if (this.failure) corrupt(this.failure.message);
    return { used: bytes.length - state[1]!, made: output.length - state[0]! };
  }
}

/**
 * Closing a zlib stream also needs the event loop, so handles are reused. Several may be in use, since a stream's input
 * may itself be inflated.
 */
const idle: Record<Wrapper, Handle[]> = { none: [], zlib: [] };

function withHandle<T>(wrapper: Wrapper, use: (handle: Handle) => T): T {
  const handle = idle[wrapper].pop() ?? new Handle(wrapper);
  try {
    handle.reset();
    return use(handle);
  } finally {
    idle[wrapper].push(handle);
  }
}

function decodeStream(handle: Handle, input: Input, emit: (bytes: Uint8Array) => void): void {
  for (;;) {
    const bytes = input.peek(CHUNK / 4);
    const { used, made } = handle.write(constants.Z_SYNC_FLUSH, bytes, handle.chunk);
    input.skip(used);
    emit(handle.chunk.subarray(0, made));
    if (made === CHUNK) continue;
    // If both input and output space are left, the stream has ended.
    if (used < bytes.length) return;
    if (bytes.length === 0) throw new TruncatedError();
  }
}

export const nativeInflater: Inflater = {
  stream: (input, emit) => withHandle('none', (handle) => decodeStream(handle, input, emit)),
  block: (packed, output, wrapper) => withHandle(wrapper, (handle) => handle.write(constants.Z_FINISH, packed, output)),
};
