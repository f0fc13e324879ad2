/* zisofs: a header, a table of pointers, and one zlib stream for each block of the file. */

import { inflateBlock } from '../../core/codec/inflate';
import { DamageError } from '../../core/errors';
import { quietly } from '../../core/quietly';
import { readBytes } from '../../core/source';
import type { ContentSource } from '../api/content';
import type { Extent } from '../api/extent';
import type { Compression } from './rock-ridge';

/** The header layout of each version, and the width of its sizes and pointers. */
const VERSIONS = [
  { version: 1, algorithm: 'pz', magic: '37e45396c9dbd607', length: 16, size: 8, words: 12, shift: 13, width: 4 },
  { version: 2, algorithm: 'PZ', magic: 'ef2255a1bc1b95a0', length: 24, size: 12, words: 9, shift: 11, width: 8 },
];

interface Layout {
  blockSize: number;
  table: number;
  width: number;
}

export function hasZisofsMagic(head: Buffer): boolean {
  return VERSIONS.some(({ magic }) => head.toString('hex', 0, 8) === magic);
}

function numberAt(bytes: Buffer, at: number, width: number): number {
  return width === 4 ? bytes.readUInt32LE(at) : Number(bytes.readBigUInt64LE(at));
}

function readLayout(stored: ContentSource, { algorithm, version, size }: Compression): Layout {
  const form = VERSIONS.find((each) => each.version === version && each.algorithm === algorithm);
  if (!form)
    throw new DamageError(
      `it is compressed with zisofs ${version}, method ${JSON.stringify(algorithm)}, which is not read`,
    );
  const header = readBytes(stored, 0, form.length);
  const shift = header[form.shift]!;
  if (header.toString('hex', 0, 8) !== form.magic || shift < 15 || shift > 20) {
    throw new DamageError('its zisofs header is damaged');
  }
  if (numberAt(header, form.size, form.width) !== size) throw new DamageError('its zisofs header gives another size');
  return { blockSize: 2 ** shift, table: header[form.words]! * 4, width: form.width };
}

function inflate(packed: Buffer, length: number, blockSize: number, offset: number): Buffer {
  const block = quietly(() => inflateBlock(packed, blockSize, 'zlib').bytes);
  if (!block) throw new DamageError('a zisofs block does not decompress', undefined, offset);
  if (block.length < length) throw new DamageError('a zisofs block is too short', undefined, offset);
  return block;
}

/** Returns the combined length of the header and the pointer table. */
export function indexLength(stored: ContentSource, compression: Compression): number {
  const { blockSize, table, width } = readLayout(stored, compression);
  return Math.min(stored.size, table + (Math.ceil(compression.size / blockSize) + 1) * width);
}

export function* zisofsExtents(stored: ContentSource, compression: Compression): Generator<Extent> {
  const { blockSize, table, width } = readLayout(stored, compression);
  const first = indexLength(stored, compression);
  for (let start = 0, at = table; start < compression.size; start += blockSize, at += width) {
    const length = Math.min(blockSize, compression.size - start);
    const pair = readBytes(stored, at, 2 * width);
    const from = numberAt(pair, 0, width);
    const storedLength = numberAt(pair, width, width) - from;
    if (from < first || storedLength < 0 || storedLength > 2 * blockSize || from + storedLength > stored.size) {
      yield { kind: 'unreadable', start, length, reason: 'a zisofs block pointer is damaged' };
    } else if (storedLength === 0) {
      yield { kind: 'hole', start, length };
    } else {
      const run = stored.extentAt(from);
      if (run.kind === 'unreadable') throw new DamageError(run.reason);
      const offset = run.offset! + from - run.start;
      const decode = (): Buffer => inflate(readBytes(stored, from, storedLength), length, blockSize, offset);
      yield { kind: 'compressed', start, length, offset, storedLength, decode };
    }
  }
}
