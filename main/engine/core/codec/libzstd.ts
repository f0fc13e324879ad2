/* A synchronous binding to the streaming decoder of libzstd, compiled to WebAssembly. */

import { corrupt, type Sink } from './stream';

interface Exports {
  memory: { buffer: ArrayBuffer };
  malloc(size: number): number;
  free(pointer: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): number;
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

/** The part of WebAssembly that is used here. Its own types come only with the DOM's. */
declare const WebAssembly: {
  Module: new (binary: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Exports };
};

/** libzstd refuses a frame with a larger window. */
const MAX_WINDOW = 2 ** 27;
/** WebAssembly memory never shrinks, so a frame with a larger window gets an instance that is dropped afterwards. */
const MAX_SHARED_WINDOW = 8 * 2 ** 20;
/** The size of the input buffer and of the output buffer. Each holds the largest block. */
const BUFFER = 128 * 1024;
/** `ZSTD_inBuffer` and `ZSTD_outBuffer` are each three 32-bit words: a pointer, a size and a position. */
const DESCRIPTORS = 24;
/** libzstd returns these negated. */
const ERROR = { checksumWrong: 22, memoryAllocation: 64 };

let compiled: object | undefined;
let sharedInstance: Exports | undefined;
let isUnavailable = false;

function instantiate(): Exports | undefined {
  if (isUnavailable) return undefined;
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- the binary is loaded on first use
  const binary = require('./libzstd.wat') as string;
  try {
    compiled ??= new WebAssembly.Module(Buffer.from(binary, 'base64'));
    return new WebAssembly.Instance(compiled, { env: { emscripten_notify_memory_growth: () => undefined } }).exports;
  } catch {
    isUnavailable = true;
    return undefined;
  }
}

function allocated(pointer: number): number {
  if (pointer === 0) throw new RangeError('the zstd decoder is out of memory');
  return pointer;
}

/** Decodes one frame. Several may be open at once, as when a compressed image lies in another. */
export class ZstdStream {
  private readonly context: number;
  /** The two descriptors, followed by the input buffer and the output buffer. */
  private readonly workspace: number;

  private constructor(
    private readonly library: Exports,
    private readonly sink: Sink,
  ) {
    this.context = allocated(library.ZSTD_createDCtx());
    this.workspace = allocated(library.malloc(DESCRIPTORS + 2 * BUFFER));
  }

  /** Gives undefined if the window is too large for libzstd, or if this process cannot run WebAssembly. */
  static open(window: number, sink: Sink): ZstdStream | undefined {
    if (window > MAX_WINDOW) return undefined;
    const library = window > MAX_SHARED_WINDOW ? instantiate() : (sharedInstance ??= instantiate());
    return library && new ZstdStream(library, sink);
  }

  /** Takes the next bytes of the frame, at most one block's worth, and writes all that they decode to. */
  push(bytes: Uint8Array): void {
    const { library, context, workspace } = this;
    const [input, output] = [workspace + DESCRIPTORS, workspace + DESCRIPTORS + BUFFER];
    new Uint8Array(library.memory.buffer).set(bytes, input);
    for (let used = 0, made = BUFFER, result = 1; used < bytes.length || (made === BUFFER && result > 0);) {
      this.descriptors().set([input, bytes.length, used, output, BUFFER, 0]);
      result = library.ZSTD_decompressStream(context, workspace + DESCRIPTORS / 2, workspace);
      if (result === -ERROR.memoryAllocation) allocated(0);
      if (result === -ERROR.checksumWrong) corrupt('its checksum does not match');
      if (result < 0) corrupt('a block does not decode, or a frame is not of its stated size');
      const descriptors = this.descriptors();
      [used, made] = [descriptors[2]!, descriptors[5]!];
      if (made > 0) this.sink.write(new Uint8Array(library.memory.buffer, output, made));
    }
  }

  close(): void {
    this.library.ZSTD_freeDCtx(this.context);
    this.library.free(this.workspace);
  }

  /** The view is made anew each time, because the memory's buffer is replaced when it grows. */
  private descriptors(): Uint32Array {
    return new Uint32Array(this.library.memory.buffer, this.workspace, DESCRIPTORS / 4);
  }
}
