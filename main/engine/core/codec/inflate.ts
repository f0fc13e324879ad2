import { deflateRawSync, deflateSync } from 'node:zlib';
import { crc32 } from '../checksum/crc32';
import { quietly } from '../quietly';
import { bufferSource } from '../source';
import { nativeInflater } from './inflate-native';
import { plainInflater } from './inflate-plain';
import type { Inflater, Wrapper } from './inflater';
import { collect, corrupt, Input, type Sink } from './stream';

/** The most output that one byte of deflate data can produce. */
export const DEFLATE_EXPANSION = 1032;

/** Tests that an inflater rejects a corrupt stream, and afterwards decodes known streams and stops at their ends. */
function works(inflater: Inflater): boolean {
  const sample = Buffer.from('strata strata strata');
  const [bare, wrapped, output] = [deflateRawSync(sample), deflateSync(sample), Buffer.alloc(2 * sample.length)];
  const input = new Input(bufferSource(Buffer.concat([bare, sample])));
  try {
    if (quietly(() => inflater.block(Buffer.of(0xff), output, 'none'))) return false;
    const { used, made } = inflater.block(wrapped, output, 'zlib');
    if (used !== wrapped.length || !output.subarray(0, made).equals(sample)) return false;
    const bytes = collect(sample.length, (sink) => inflater.stream(input, (part) => sink.write(part)));
    return bytes.equals(sample) && input.position === bare.length;
  } catch {
    return false;
  }
}

let chosen: Inflater | undefined;

function inflater(): Inflater {
  return (chosen ??= works(nativeInflater) ? nativeInflater : plainInflater);
}

/** Decodes one deflate stream, leaves `input` just after it, and gives the CRC-32 of its bytes. */
export function inflate(input: Input, sink: Sink): number {
  let crc = 0;
  inflater().stream(input, (bytes) => {
    crc = crc32(bytes, crc);
    sink.write(bytes);
  });
  return crc;
}

/**
 * Decodes the stream that starts `packed` to at most `most` bytes, or throws DamageError. `used` is the stream's length.
 * Use it in place of `inflateSync`, which leaks memory whenever it fails.
 */
export function inflateBlock(packed: Uint8Array, most: number, wrapper: Wrapper): { bytes: Buffer; used: number } {
  const output = Buffer.allocUnsafe(most + 1);
  const { used, made } = inflater().block(packed, output, wrapper);
  if (made > most) corrupt(`it holds more than ${most} bytes`);
  return { bytes: output.subarray(0, made), used };
}
