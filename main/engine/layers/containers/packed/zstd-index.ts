/*
 * Finds the frames of a zstd file from its seek table or their headers. It returns no frames if neither gives their
 * sizes.
 */

import { corrupt, Input, type Sink } from '../../../core/codec/stream';
import { Xxh64 } from '../../../core/codec/xxh64';
import { decodeFrames, measureFrame, nextFrame, statedSize } from '../../../core/codec/zstd';
import { quietly } from '../../../core/quietly';
import { readBytes, sliceSource, type Source } from '../../../core/source';
import { MAX_PART, MAX_PARTS, type Part, type PartIndex } from './seek';

const SEEK_TABLE_MAGIC = 0x8f92eab1;
const SEEK_FOOTER = 9;
const HAS_CHECKSUMS = 0x80;
const MAX_FRAME_HEADER = 18;

/** The frames of a seekable file often have no checksum but the one in its table. */
function decodePart(input: Input, sink: Sink, { check }: Part): void {
  if (check === undefined) return decodeFrames(input, sink);
  const hash = new Xxh64();
  decodeFrames(input, {
    get length() {
      return sink.length;
    },
    good: 0,
    write(bytes: Uint8Array): void {
      hash.update(bytes);
      sink.write(bytes);
    },
  });
  if (Number(hash.digest() & 0xffffffffn) !== check) corrupt('its checksum in the seek table does not match');
}

function seekTable(file: Source): Part[] | undefined {
  const footer = readBytes(file, file.size - SEEK_FOOTER, SEEK_FOOTER);
  const count = footer.readUInt32LE(0);
  if (footer.readUInt32LE(5) !== SEEK_TABLE_MAGIC || count > MAX_PARTS) return undefined;
  const checked = (footer[4]! & HAS_CHECKSUMS) !== 0;
  const width = checked ? 12 : 8;
  const start = file.size - SEEK_FOOTER - count * width;
  const table = readBytes(file, start, count * width);
  let end = 0;
  const parts = Array.from({ length: count }, (_, index): Part => {
    const stored = table.readUInt32LE(index * width);
    const size = table.readUInt32LE(index * width + 4);
    const check = checked ? table.readUInt32LE(index * width + 8) : undefined;
    return { offset: (end += stored) - stored, stored, size, check };
  });
  return end === start - 8 ? parts : undefined;
}

function sizedFrames(file: Source): Part[] {
  const input = new Input(file, 0, 64);
  const parts: Part[] = [];
  while (nextFrame(input)) {
    const offset = input.position;
    const size = measureFrame(input, MAX_PART);
    if (size === undefined || parts.length === MAX_PARTS) return [];
    parts.push({ offset, stored: input.position - offset, size });
  }
  return input.left === 0 ? parts : [];
}

/** Whether a part decodes to its stated size. A bad checksum is reported later, when the part is read. */
function hasItsSize(file: Source, part: Part): boolean {
  const { offset, stored, size } = part;
  const sink = {
    length: 0,
    good: 0,
    write(bytes: Uint8Array): void {
      sink.length += bytes.length;
      if (sink.length > size) corrupt('a frame is not of its stated size');
    },
  } satisfies Sink;
  quietly(() => decodePart(new Input(sliceSource(file, offset, stored)), sink, part));
  return sink.length === size;
}

/**
 * No checksum covers the sizes, and a wrong size would move every later frame to a wrong offset, where the frame still
 * passes its own checksum. So a size is trusted if a neighbouring part has the same size, or if `isStated` finds it in
 * a second place. Any other part is decoded. If that does not confirm its size, neither it nor any later part can be
 * read.
 */
function withSizesConfirmed(file: Source, parts: Part[], isStated: (part: Part) => boolean): Part[] {
  if (parts.length < 2 || parts.some(({ size }) => size > MAX_PART)) return parts;
  const doubtful = parts.findIndex((part, index) => {
    const isRegular = part.size > 0 && [index - 1, index + 1].some((other) => parts[other]?.size === part.size);
    return !isRegular && !isStated(part) && !hasItsSize(file, part);
  });
  if (doubtful < 0) return parts;
  const fault = `frame ${doubtful + 1} is not of its stated size, so the place of this one is unknown`;
  // A part of size 0 would be dropped without being read, and its damage would go unreported.
  return parts.map((part, index) =>
    index < doubtful ? part : { ...part, size: part.size || 1, ...(index > doubtful && { fault }) },
  );
}

function zstdParts(file: Source): Part[] {
  const listed = seekTable(file);
  if (!listed) return withSizesConfirmed(file, sizedFrames(file), () => false);
  const isStated = ({ offset, size }: Part): boolean =>
    quietly(() => statedSize(new Input(file, offset, MAX_FRAME_HEADER))) === size;
  return withSizesConfirmed(file, listed, isStated);
}

export const zstdIndex: PartIndex = { list: zstdParts, decode: decodePart };

/** Decodes all of `file` from `input`, and also verifies the checksums in its seek table, if it has one. */
export function decodeZstdFile(input: Input, sink: Sink, file: Source): void {
  for (const part of quietly(() => seekTable(file)) ?? []) {
    decodePart(new Input(sliceSource(file, part.offset, part.stored)), sink, part);
    sink.good = sink.length;
    input.skip(part.stored);
  }
  decodeFrames(input, sink);
}
