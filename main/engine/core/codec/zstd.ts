import { bufferSource } from '../source';
import { collectUpTo, corrupt, Input, SlidingWindow, UnsupportedError, type Sink } from './stream';
import { Xxh64 } from './xxh64';
import { BlockDecoder, MAX_BLOCK } from './zstd-block';

const ZSTD_MAGIC = 0xfd2fb528;
/** A run of zeros parses as empty blocks, and an interrupted download may end in gigabytes of zeros. */
const MAX_EMPTY_BLOCKS = 1024;

const MAX_FRAME_HEADER = 18;
const BLOCK_HEADER = 3;

const isSkippable = (magic: number): boolean => magic >>> 4 === 0x184d2a5;

interface FrameHeader {
  window: number;
  size?: number;
  checked: boolean;
}

function readNumber(input: Input, length: number): number {
  return input.take(length).reduceRight((value, byte) => value * 256 + byte, 0);
}

function readHeader(input: Input): FrameHeader {
  if (readNumber(input, 4) !== ZSTD_MAGIC) corrupt('no zstd frame starts here');
  const flags = input.byte();
  if (flags & 8) corrupt('a reserved bit is set');
  const scale = flags & 32 ? undefined : input.byte();
  if (readNumber(input, (1 << (flags & 3)) >> 1) !== 0) throw new UnsupportedError('a zstd dictionary');
  const length = flags >> 6 > 0 || flags & 32 ? 1 << (flags >> 6) : 0;
  const size = length > 0 ? readNumber(input, length) + (length === 2 ? 256 : 0) : undefined;
  const window = scale === undefined ? size! : 2 ** (7 + (scale >> 3)) * (8 + (scale & 7));
  return { window, size, checked: (flags & 4) !== 0 };
}

/** Yields each block's kind (0 raw, 1 run, 2 compressed), size and whole header, with `input` at its content. */
function* blocksOf(input: Input): Generator<[number, number, number]> {
  for (let head = 0, empty = 0; !(head & 1);) {
    head = readNumber(input, BLOCK_HEADER);
    empty = head >> 3 === 0 ? empty + 1 : 0;
    if (empty > MAX_EMPTY_BLOCKS) corrupt('its blocks are empty');
    if (((head >> 1) & 3) === 3 || head >> 3 > MAX_BLOCK) corrupt('a bad block header');
    yield [(head >> 1) & 3, head >> 3, head];
  }
}

/** The size that a frame's header gives, if it gives one. */
export function statedSize(input: Input): number | undefined {
  return readHeader(input).size;
}

/** Skips a frame without decoding it. Gives its size, unless it states none or one over `limit`. */
export function measureFrame(input: Input, limit: number): number | undefined {
  const { size, checked } = readHeader(input);
  if (size === undefined || size > limit) return undefined;
  for (const [kind, length] of blocksOf(input)) input.skip(kind === 1 ? 1 : length);
  if (checked) input.skip(4);
  return size;
}

/**
 * Decodes one frame in JavaScript, which is several times slower than `decodeFrame`. It is for carving, where most
 * candidates are broken: it names each flaw, and allocates only as much of the window as it fills.
 */
export function decodeFramePlainly(input: Input, sink: Sink): void {
  const { window, size, checked } = readHeader(input);
  const history = new SlidingWindow(window);
  const decoder = new BlockDecoder(history);
  const hash = checked ? new Xxh64() : undefined;
  const before = sink.length;
  for (const [kind, length] of blocksOf(input)) {
    history.reserve(MAX_BLOCK);
    const start = history.end;
    if (kind === 0) history.append(input.take(length));
    else if (kind === 1) history.bytes.fill(input.byte(), start, (history.end += length));
    else decoder.decode(input.take(length));
    const bytes = history.bytes.subarray(start, history.end);
    hash?.update(bytes);
    sink.write(bytes);
  }
  if (size !== undefined && sink.length - before !== size) corrupt('a frame is not of its stated size');
  if (hash && readNumber(input, 4) !== Number(hash.digest() & 0xffffffffn)) corrupt('its checksum does not match');
  sink.good = sink.length;
}

/** Decodes one frame with libzstd, or with the plain decoder where that cannot be used. It leaves `input` after it. */
export function decodeFrame(input: Input, sink: Sink): void {
  const start = input.position;
  const header = input.peek(MAX_FRAME_HEADER);
  const { window, size, checked } = readHeader(input);
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- every image is probed for zstd, and few need it
  const { ZstdStream } = require('./libzstd') as typeof import('./libzstd');
  const stream = ZstdStream.open(window, sink);
  if (!stream) {
    input.position = start;
    return decodeFramePlainly(input, sink);
  }
  const before = sink.length;
  try {
    stream.push(header.subarray(0, input.position - start));
    // The blocks are given one at a time, so that a frame that is cut short keeps every whole block.
    for (const [kind, length, head] of blocksOf(input)) {
      stream.push(Uint8Array.of(head, head >> 8, head >> 16));
      const stored = kind === 1 ? 1 : length;
      if (stored > 0) stream.push(input.take(stored));
    }
    if (size !== undefined && sink.length - before !== size) corrupt('a frame is not of its stated size');
    if (checked) stream.push(input.take(4));
  } finally {
    stream.close();
  }
  sink.good = sink.length;
}

/** Decodes one frame to at most `maxSize` bytes, or throws DamageError. Bytes after the frame are ignored. */
export function decodeZstd(input: Uint8Array, maxSize: number): Buffer {
  return collectUpTo(maxSize, (sink) => decodeFrame(new Input(bufferSource(input)), sink));
}

/** Skips any skippable frames, and says whether a frame of data follows. */
export function nextFrame(input: Input): boolean {
  while (input.left >= 4) {
    const magic = input.peek(4).readUInt32LE();
    if (!isSkippable(magic)) return magic === ZSTD_MAGIC;
    input.skip(input.take(8).readUInt32LE(4));
  }
  return false;
}

/** Decodes frames for as long as one follows. */
export function decodeFrames(input: Input, sink: Sink): void {
  while (nextFrame(input)) decodeFrame(input, sink);
}
