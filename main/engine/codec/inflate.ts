import { constants, createInflateRaw } from 'node:zlib';
import { crc32 } from '../checksum/crc32';
import { StrataError } from '../errors';
import { corrupt, TruncatedError, type Input, type Sink } from './stream';

const CHUNK = 256 * 1024;

/** Node streams zlib only asynchronously. This is the handle under its streams, which `inflateSync` drives too. */
interface Internals {
  _handle: {
    onerror(message: string): void;
    writeSync(flush: number, input: Buffer, at: number, count: number, output: Buffer, to: number, room: number): void;
  };
  /** After a write: the output's room, and the input, that are left. */
  _writeState: Uint32Array;
}

function unusable(): StrataError {
  const what = `the zlib of Node ${process.versions.node} does not work as Strata expects`;
  return new StrataError(`${what}; update Strata, or unpack the file with its own tool`, 'ENOTSUP');
}

function internalsOf(stream: object): Internals {
  const { _handle, _writeState } = stream as Partial<Internals>;
  if (typeof _handle?.writeSync !== 'function' || !ArrayBuffer.isView(_writeState)) throw unusable();
  return { _handle, _writeState };
}

/** Decodes one deflate stream, leaves `input` just after it, and gives the CRC-32 of its bytes. */
export function inflate(input: Input, sink: Sink): number {
  const stream = createInflateRaw();
  const { _handle: handle, _writeState: state } = internalsOf(stream);
  const output = Buffer.allocUnsafe(CHUNK);
  let failure: string | undefined;
  handle.onerror = (message): void => void (failure = message);
  try {
    for (let crc = 0; ;) {
      const bytes = input.peek(CHUNK / 4);
      // A count that is not set anew would pass stale bytes off as output, without end.
      state.fill(CHUNK + 1);
      handle.writeSync(constants.Z_SYNC_FLUSH, bytes, 0, bytes.length, output, 0, CHUNK);
      if (failure !== undefined) corrupt(failure);
      if (!(state[0]! <= CHUNK && state[1]! <= bytes.length)) throw unusable();
      const made = output.subarray(0, CHUNK - state[0]!);
      input.skip(bytes.length - state[1]!);
      crc = crc32(made, crc);
      sink.write(made);
      if (made.length === CHUNK) continue;
      // Only a stream that has ended leaves both input and room.
      if (state[1]! > 0) return crc;
      if (bytes.length === 0) throw new TruncatedError();
    }
  } finally {
    stream.close();
  }
}
