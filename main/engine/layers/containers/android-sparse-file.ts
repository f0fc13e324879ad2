/* One file of Android's sparse format: runs of stored blocks, of one repeated word, and of blocks that do not matter. */

import { formatCount, formatHex } from '../../../../shared/text';
import { crc32 } from '../../core/checksum/crc32';
import { crc32Combine, crc32Repeated } from '../../core/checksum/crc32-combine';
import { attempt, damage, DamageError, StrataError } from '../../core/errors';
import { readBytes, type Source } from '../../core/source';
import { CachedSource } from '../../io/sources/cached';
import { peek } from '../../io/sources/peek';
import type { ContainerContext } from './container';
import type { Piece } from './pieces';

const MAGIC = Buffer.from([0x3a, 0xff, 0x26, 0xed]);
const [FILE_HEADER, CHUNK_HEADER] = [28, 12];
const [RAW, FILL, DONT_CARE, CRC] = [0xcac1, 0xcac2, 0xcac3, 0xcac4];
const MAX_CHUNKS = 2 ** 21;
const CRC_STEP = 1024 * 1024;

interface Header {
  firstChunk: number;
  chunkHeader: number;
  blockSize: number;
  size: number;
  chunkCount: number;
  /** The CRC of the whole disk, or 0 for none. */
  checksum: number;
}

/** One chunk of a sparse file. It has few fields, since a file may have millions of chunks. */
export class Chunk implements Piece {
  constructor(
    private readonly file: Source,
    readonly type: number,
    /** Where the chunk's data lies in the file. */
    readonly at: number,
    /** Where the chunk starts on the disk. `length` counts bytes of the disk too. */
    readonly start: number,
    readonly length: number,
    /** The word that a fill chunk repeats, or the value of a CRC chunk. */
    readonly word: number,
  ) {}

  /** The four bytes of `word`, rotated so that they start with the byte at `offset` of the fill. */
  pattern(offset = 0): Buffer {
    return Buffer.from([0, 1, 2, 3].map((index) => this.word >>> (((offset + index) % 4) * 8)));
  }

  read(offset: number, target: Uint8Array, position: number): void {
    const { file, at } = this;
    if (this.type !== RAW) Buffer.from(target.buffer, target.byteOffset, target.length).fill(this.pattern(offset));
    else if (at + offset + target.length <= file.size) file.readInto(at + offset, target);
    else throw new DamageError('the sparse image is cut short before these bytes', undefined, position);
  }
}

function readHeader(file: Source): Header {
  const bytes = readBytes(file, 0, FILE_HEADER);
  const major = bytes.readUInt16LE(4);
  if (major !== 1) throw new StrataError(`version ${major} is not supported`, 'ENOTSUP');
  const [firstChunk, chunkHeader, blockSize] = [bytes.readUInt16LE(8), bytes.readUInt16LE(10), bytes.readUInt32LE(12)];
  const size = blockSize * bytes.readUInt32LE(16);
  const sound = firstChunk >= FILE_HEADER && chunkHeader >= CHUNK_HEADER && blockSize > 0 && blockSize % 4 === 0;
  if (!sound || !Number.isSafeInteger(size)) throw new DamageError('its header has impossible sizes');
  return {
    firstChunk,
    chunkHeader,
    blockSize,
    size,
    chunkCount: bytes.readUInt32LE(20),
    checksum: bytes.readInt32LE(24),
  };
}

function bodySize(type: number, length: number): number {
  return type === RAW ? length : type === DONT_CARE ? 0 : 4;
}

/** Throws DamageError at the first chunk that cannot be right, since nothing tells where the next one is. */
function* chunksOf(file: Source, header: Header, { progress }: ContainerContext): Generator<Chunk> {
  const headers = new CachedSource(file, 4096, 2);
  let covered = 0;
  for (let number = 1, offset = header.firstChunk; number <= header.chunkCount; number++) {
    if (number > MAX_CHUNKS) throw new DamageError(`only its first ${formatCount(MAX_CHUNKS)} chunks are read`);
    if (number % 4096 === 0) progress(offset, file.size);
    const at = offset + header.chunkHeader;
    if (at > file.size) throw new DamageError(`the file ends before chunk ${number} of ${header.chunkCount}`);
    const bytes = readBytes(headers, offset, CHUNK_HEADER);
    const [type, length] = [bytes.readUInt16LE(0), bytes.readUInt32LE(4) * header.blockSize];
    if (type < RAW || type > CRC)
      throw new DamageError(`chunk ${number} is damaged, or of the unknown type ${formatHex(type)}`);
    const body = bodySize(type, length);
    covered += length;
    if (body !== bytes.readUInt32LE(8) - header.chunkHeader || covered > header.size || (type === CRC && length > 0))
      throw new DamageError(`the header of chunk ${number} is damaged`);
    const word = type === FILL || type === CRC ? readBytes(headers, at, 4).readInt32LE() : 0;
    yield new Chunk(file, type, at, covered - length, length, word);
    offset = at + body;
    if (offset > file.size) throw new DamageError(`the file ends within chunk ${number} of ${header.chunkCount}`);
  }
  if (covered < header.size) throw new DamageError('its chunks end before the disk does');
}

function crcOfBody(file: Source, { at, length }: Chunk, { progress }: ContainerContext): number {
  let crc = 0;
  for (let done = 0; done < length; done += CRC_STEP) {
    progress(at + done, file.size);
    crc = crc32(readBytes(file, at + done, Math.min(CRC_STEP, length - done)), crc);
  }
  return crc;
}

/** A CRC covers the disk so far. libsparse writes one that leaves out skipped blocks and all but one of each fill. */
function checkCrcs(
  file: Source,
  chunks: Chunk[],
  blockSize: number,
  where: string,
  context: ContainerContext,
): boolean {
  let [whole, abridged, position] = [0, 0, 0];
  for (const chunk of chunks.slice(0, chunks.map(({ type }) => type).lastIndexOf(CRC) + 1)) {
    const { type, length } = chunk;
    const word = chunk.pattern();
    context.progress(chunk.at, file.size);
    if (type === CRC && ![whole, abridged].includes(word.readUInt32LE(0))) {
      context.report(damage(`the CRC of its first ${formatCount(position)} bytes is wrong: some have changed`, where));
      return false;
    }
    const crc = type === RAW ? crcOfBody(file, chunk, context) : crc32Repeated(word, length / 4);
    whole = crc32Combine(whole, crc, length);
    if (type === RAW) abridged = crc32Combine(abridged, crc, length);
    if (type === FILL) abridged = crc32Combine(abridged, crc32Repeated(word, blockSize / 4), blockSize);
    position += length;
  }
  return true;
}

export interface SparseFile {
  header: Header;
  /** The chunks that hold data or a fill, in order. */
  stored: Chunk[];
  /** How much of the disk its chunks describe. It is less than all if the file is damaged or cut short. */
  covered: number;
  /** Where its last chunk ends in the file. */
  end: number;
  /** Reads all data that a CRC covers. It gives undefined if the file has no CRC. */
  verify(): boolean | undefined;
}

export const isSparse = (file: Source): boolean => peek(file, 0, MAGIC.length).equals(MAGIC);

export function readSparseFile(file: Source, where: string, context: ContainerContext): SparseFile {
  const header = readHeader(file);
  const chunks: Chunk[] = [];
  attempt(context.report, where, () => {
    for (const chunk of chunksOf(file, header, context)) chunks.push(chunk);
  });
  const last = chunks.at(-1);
  const covered = last ? last.start + last.length : 0;
  const end = last ? last.at + bodySize(last.type, last.length) : header.firstChunk;
  if (header.checksum !== 0 && covered === header.size)
    chunks.push(new Chunk(file, CRC, end, covered, 0, header.checksum));
  const verify = (): boolean | undefined =>
    chunks.some(({ type }) => type === CRC)
      ? attempt(context.report, where, () => checkCrcs(file, chunks, header.blockSize, where, context)) === true
      : undefined;
  const stored = chunks.filter(({ type, length }) => type !== DONT_CARE && length > 0);
  return { header, stored, covered, end, verify };
}
