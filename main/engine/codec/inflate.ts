import { constants, createInflateRaw, deflateRawSync } from 'node:zlib';
import { crc32 } from '../checksum/crc32';
import { DamageError } from '../errors';
import { bufferSource } from '../source/source';
import { inflatePlain } from './inflate-plain';
import { collect, corrupt, Input, TruncatedError, type Sink } from './stream';

const CHUNK = 256 * 1024;

/** The most bytes that one byte of deflate stands for. */
export const DEFLATE_EXPANSION = 1032;

/** Node streams zlib only asynchronously. This is the private handle under its streams, which `inflateSync` drives. */
interface Internals {
  _handle: {
    onerror(message: string): void;
    writeSync(flush: number, input: Buffer, at: number, count: number, output: Buffer, to: number, room: number): void;
  };
  /** After a write: the output's room, and the input, that are left. */
  _writeState: Uint32Array;
}

function inflateNative(input: Input, emit: (bytes: Uint8Array) => void): void {
  const stream = createInflateRaw();
  const output = Buffer.allocUnsafe(CHUNK);
  let failure: string | undefined;
  try {
    const { _handle: handle, _writeState: state } = stream as unknown as Internals;
    handle.onerror = (message): void => void (failure = message);
    for (;;) {
      const bytes = input.peek(CHUNK / 4);
      handle.writeSync(constants.Z_SYNC_FLUSH, bytes, 0, bytes.length, output, 0, CHUNK);
      if (failure !== undefined) corrupt(failure);
      const made = output.subarray(0, CHUNK - state[0]!);
      input.skip(bytes.length - state[1]!);
      emit(made);
      if (made.length === CHUNK) continue;
      // Only a stream that has ended leaves both input and room.
      if (state[1]! > 0) return;
      if (bytes.length === 0) throw new TruncatedError();
    }
  } finally {
    stream.close();
  }
}

/** Whether the handle decodes a known stream, stops at its end, and tells of a corrupt one. */
function handleWorks(): boolean {
  const sample = Buffer.from('strata strata strata');
  const decode = (packed: Buffer): boolean => {
    const input = new Input(bufferSource(Buffer.concat([packed, sample])));
    const bytes = collect(sample.length, (sink) => inflateNative(input, (made) => sink.write(made)));
    return bytes.equals(sample) && input.position === packed.length;
  };
  let decodes = false;
  try {
    decodes = decode(deflateRawSync(sample));
    if (decodes) decode(Buffer.of(0xff));
    return false;
  } catch (error) {
    return decodes && error instanceof DamageError && error.what.includes('block type');
  }
}

let decoder: typeof inflatePlain | undefined;

/** Decodes one deflate stream, leaves `input` just after it, and gives the CRC-32 of its bytes. */
export function inflate(input: Input, sink: Sink): number {
  let crc = 0;
  (decoder ??= handleWorks() ? inflateNative : inflatePlain)(input, (bytes) => {
    crc = crc32(bytes, crc);
    sink.write(bytes);
  });
  return crc;
}
