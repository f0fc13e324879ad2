import { inflate } from './inflate';
import { corrupt, type Input, type Sink } from './stream';

/** The longest file name or comment in a header. They have no length field, and end only at a zero byte. */
const MAX_TEXT = 1024 * 1024;

export const startsGzip = (head: Buffer): boolean => head.toString('latin1', 0, 3) === '\x1f\x8b\x08' && head[3]! < 32;

function skipText(input: Input): void {
  for (let length = 0; input.byte() !== 0; length++) if (length === MAX_TEXT) corrupt('its header has no end');
}

function skipHeader(input: Input): void {
  const flags = input.take(10)[3]!;
  if (flags & 4) input.skip(input.take(2).readUInt16LE());
  for (const text of [8, 16]) if (flags & text) skipText(input);
  if (flags & 2) input.skip(2);
}

export function decodeGzipMember(input: Input, sink: Sink): void {
  skipHeader(input);
  const start = sink.length;
  const crc = inflate(input, sink);
  const trailer = input.take(8);
  if (trailer.readUInt32LE(0) !== crc >>> 0) corrupt('its checksum does not match');
  if (trailer.readUInt32LE(4) !== (sink.length - start) % 2 ** 32) corrupt('it is not of its stated size');
  sink.good = sink.length;
}

/** Decodes members for as long as one follows. */
export function decodeGzip(input: Input, sink: Sink): void {
  while (startsGzip(input.peek(4))) decodeGzipMember(input, sink);
}
