import type { Input } from './stream';

/** What lies around the deflate stream: nothing, or zlib's header and Adler-32. */
export type Wrapper = 'none' | 'zlib';

export interface Inflater {
  /** Decodes one stream, and leaves `input` just after it. */
  stream(input: Input, emit: (bytes: Uint8Array) => void): void;
  /** Decodes the stream that starts `packed`, or stops where `output` is full. */
  block(packed: Uint8Array, output: Buffer, wrapper: Wrapper): { used: number; made: number };
}
