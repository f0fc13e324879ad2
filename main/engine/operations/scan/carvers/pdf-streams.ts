import { inflate, inflateBlock } from '../../../core/codec/inflate';
import { Input } from '../../../core/codec/stream';
import { DamageError } from '../../../core/errors';
import { quietly } from '../../../core/quietly';
import { bufferSource } from '../../../core/source';
import type { Reader } from '../reader';

const STREAM = Buffer.from('stream');
const END_STREAM = Buffer.from('endstream');
const ENCRYPT = Buffer.from('/Encrypt');
/** How much of a stream's dictionary is searched for its filter. */
const DICTIONARY_LENGTH = 512;
/** Some writers get tiny streams wrong, and a foreign sector cannot hide in one. */
const MIN_STREAM = 512;
/** Inflating is done in memory, so a stream that holds more than this goes unchecked. */
const MAX_INFLATED = 32 * 1024 * 1024;
/** A document is inflated to no more than this many times its size, beyond a first `MAX_INFLATED`. */
const MAX_RATIO = 32;
/** Few streams inflate to more than this many times their length. */
const USUAL_RATIO = 12;

/** The data of each stream whose first filter is FlateDecode. It may end with the end of a line. */
function* deflatedStreams(reader: Reader, end: number): Generator<{ at: number; length: number }> {
  for (let keyword = reader.find(STREAM, 0, end); keyword >= 0;) {
    const from = Math.max(0, keyword - DICTIONARY_LENGTH);
    const text = reader.peek(from, keyword + STREAM.length + 2 - from).toString('latin1');
    const [before, after] = [text.slice(0, keyword - from), text.slice(keyword - from)];
    const opening = before.trimEnd().endsWith('>>') && /^stream\r?\n/.exec(after);
    let next = keyword + STREAM.length;
    if (opening) {
      const at = keyword + opening[0].length;
      const close = reader.find(END_STREAM, at, end);
      if (close < 0) return;
      const dictionary = before.slice(Math.max(0, before.lastIndexOf(' obj')));
      if (/\/Filter\s*\[?\s*\/FlateDecode/.test(dictionary)) yield { at, length: close - at };
      next = close + END_STREAM.length;
    }
    keyword = reader.find(STREAM, next, end);
  }
}

/** How much a zlib stream holds, or undefined if it is damaged. Past `MAX_INFLATED`, it is taken to be sound. */
function inflatedSize(packed: Buffer): number | undefined {
  const sizeWithin = (most: number): number | undefined =>
    quietly(() => inflateBlock(packed, most, 'zlib').bytes.length);
  const usual = sizeWithin(Math.min(MAX_INFLATED, packed.length * USUAL_RATIO));
  if (usual !== undefined) return usual;
  const sink = {
    length: 0,
    good: 0,
    write(bytes: Uint8Array): void {
      if ((sink.length += bytes.length) > MAX_INFLATED) throw new DamageError('the stream is too large to check');
    },
  };
  quietly(() => inflate(new Input(bufferSource(packed.subarray(2))), sink));
  return sink.length > MAX_INFLATED ? sink.length : sizeWithin(sink.length);
}

/**
 * Looks for a deflated stream that does not inflate or fails its Adler-32. Sectors that were overwritten inside a stream
 * leave every offset right, so nothing else shows them.
 */
export function streamFlaw(reader: Reader, end: number): string | undefined {
  let room = MAX_INFLATED + end * MAX_RATIO;
  for (const { at, length } of deflatedStreams(reader, end)) {
    if (room <= 0) break;
    if (length < MIN_STREAM || length > MAX_INFLATED) continue;
    const size = inflatedSize(reader.peek(at, length));
    if (size === undefined)
      return reader.find(ENCRYPT, 0, end) < 0 ? `bad checksum in the stream at byte ${at}` : undefined;
    room -= size;
  }
  return undefined;
}
