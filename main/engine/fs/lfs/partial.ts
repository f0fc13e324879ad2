import type { Timestamp } from '../../../../shared/model';
import { crc32 } from '../../core/checksum/crc32';
import { DamageError } from '../../core/errors';
import { readBytes, type Source } from '../../core/source';
import { BLOCK, blocksFor, INODE_SIZE, isCounter, SEGMENT, SEGMENT_BLOCKS, segmentOf } from './layout';
import { Extension, Finfo, PARTIAL, Pointer, Summary, SUMMARY_MAGIC } from './records';

/* Reading partial segments: [blocks] [inodes] [journal] [finfos] [unused] [extension] [summary]. */

/** The extension and the summary. */
export const TRAILER = Extension.size + Summary.size;

const SECTOR = 512;
const SAMPLED = 32;

/** The scratch buffer in which `dataChecksum` gathers its samples. */
let samples = Buffer.alloc(0);

export interface PartialSegment {
  /** Its first block, and the one after its last. */
  start: number;
  end: number;
  summary: Summary;
  extension: Extension;
}

/** What a finfo says of one block. */
export interface DescribedBlock {
  address: number;
  ino: number;
  version: number;
  indirect: boolean;
  index: number;
}

export function hasFlag({ summary }: PartialSegment, flag: keyof typeof PARTIAL): boolean {
  return (summary.flags & PARTIAL[flag]) !== 0;
}

/** Returns the counter of the segment that holds this partial segment. */
export function counterOf({ summary }: PartialSegment): number {
  return summary.segment_counter - 1;
}

export function timeOf({ summary, extension }: PartialSegment): Timestamp {
  return { seconds: summary.create_time, nanoseconds: (extension.x_milliseconds % 1000) * 1e6 };
}

/** Returns the number of bytes from the start of a partial segment to the end of its finfos. */
export function bodyLength({ start, summary, extension }: PartialSegment): number {
  return (summary.finfos_block - start) * BLOCK + extension.x_finfo_bytes;
}

/** Computes the two checksums that cover a trailer's own bytes. The extension's checksum covers the summary too. */
export function trailerChecksums(trailer: Buffer): { summary_checksum: number; x_checksum: number } {
  return { summary_checksum: crc32(trailer.subarray(Extension.size + 4)), x_checksum: crc32(trailer.subarray(4)) };
}

/** The specification's CRC, of the first 32 bytes of each sector. */
export function dataChecksum(body: Buffer): number {
  const needed = Math.ceil(body.length / SECTOR) * SAMPLED;
  if (samples.length < needed) samples = Buffer.allocUnsafeSlow(Math.max(needed, (SEGMENT / SECTOR) * SAMPLED));
  const from = new DataView(body.buffer, body.byteOffset, body.length);
  const to = new DataView(samples.buffer);
  let length = 0;
  let sector = 0;
  for (const last = body.length - SAMPLED; sector <= last; sector += SECTOR, length += SAMPLED) {
    for (let at = 0; at < SAMPLED; at += 4) to.setInt32(length + at, from.getInt32(sector + at, true), true);
  }
  if (sector < body.length) length += body.copy(samples, length, sector);
  return crc32(samples.subarray(0, length));
}

function isWellFormed(partial: PartialSegment): boolean {
  const { start, end, summary, extension } = partial;
  return (
    start < end &&
    [summary.segment_counter, extension.x_serial, extension.x_sync].every(isCounter) &&
    segmentOf(start) === segmentOf(end - 1) &&
    summary.inodes_block >= start &&
    summary.journal_block === summary.inodes_block + blocksFor(summary.inodes_count * INODE_SIZE) &&
    summary.journal_count === blocksFor(extension.x_journal_bytes) &&
    summary.finfos_block === summary.journal_block + summary.journal_count &&
    bodyLength(partial) + TRAILER <= (end - start) * BLOCK
  );
}

/** Parses the trailer of a partial segment that ends before block `end`. Returns undefined if it is not valid there. */
export function parseTrailer(trailer: Buffer, end: number): PartialSegment | undefined {
  if (Summary.fields.flags.get(trailer, Extension.size) >>> 16 !== SUMMARY_MAGIC >>> 16) return undefined;
  const summary = Summary.read(trailer, Extension.size);
  const extension = Extension.read(trailer);
  const sums = trailerChecksums(trailer);
  if (summary.summary_checksum !== sums.summary_checksum || extension.x_checksum !== sums.x_checksum) return undefined;
  const partial = { start: end - summary.segment_size, end, summary, extension };
  return isWellFormed(partial) ? partial : undefined;
}

/**
 * Returns the partial segments that a trailer could belong to, when the volume's start is unknown. A partial segment
 * ends either right after its finfos or at the end of its segment.
 */
export function possiblePartials(trailer: Buffer): PartialSegment[] {
  const { inodes_block, finfos_block, flags } = Summary.read(trailer, Extension.size);
  const tight = finfos_block + blocksFor(Extension.fields.x_finfo_bytes.get(trailer) + TRAILER);
  const padded = (segmentOf(inodes_block) + 1) * SEGMENT_BLOCKS;
  return [...new Set(flags & PARTIAL.phantom ? [padded] : [tight, padded])].flatMap(
    (end) => parseTrailer(trailer, end) ?? [],
  );
}

export function partialEndingAt(source: Source, end: number): PartialSegment | undefined {
  return parseTrailer(readBytes(source, end * BLOCK - TRAILER, TRAILER), end);
}

/** Every valid summary of one volume from block `from` to the end of that segment, stale ones too. */
export function* scanPartials(source: Source, volumeId: number, from: number): Generator<PartialSegment> {
  const last = (segmentOf(from) + 1) * SEGMENT_BLOCKS;
  for (let end = from + 1; end <= last && end * BLOCK <= source.size; end++) {
    const partial = partialEndingAt(source, end);
    if (partial?.extension.x_volume_id === volumeId) yield partial;
  }
}

/**
 * Walks the summaries back from a segment's end (section 4.7 of the specification). Returns undefined unless they cover
 * the whole segment and share one counter.
 */
export function chainedPartials(source: Source, volumeId: number, segment: number): PartialSegment[] | undefined {
  const partials: PartialSegment[] = [];
  if ((segment + 1) * SEGMENT_BLOCKS * BLOCK > source.size) return undefined;
  for (let end = (segment + 1) * SEGMENT_BLOCKS; end > segment * SEGMENT_BLOCKS;) {
    const partial = partialEndingAt(source, end);
    if (partial?.extension.x_volume_id !== volumeId) return undefined;
    if (partials[0] && counterOf(partials[0]) !== counterOf(partial)) return undefined;
    partials.unshift(partial);
    end = partial.start;
  }
  return partials;
}

/**
 * Returns a segment's partial segments in order. If a crash or damage has broken the chain of summaries, they are found
 * by a scan, and may then overlap or be left from earlier uses of the segment.
 */
export function partialsOf(source: Source, volumeId: number, segment: number): PartialSegment[] {
  return chainedPartials(source, volumeId, segment) ?? [...scanPartials(source, volumeId, segment * SEGMENT_BLOCKS)];
}

export function readBody(source: Source, partial: PartialSegment): Buffer {
  return readBytes(source, partial.start * BLOCK, bodyLength(partial));
}

/** Whether every byte of the body is as it was written. */
export function isIntact({ extension }: PartialSegment, body: Buffer): boolean {
  return crc32(body) === extension.x_body_checksum;
}

export function readFinfos(source: Source, { summary, extension }: PartialSegment): Buffer {
  return readBytes(source, summary.finfos_block * BLOCK, extension.x_finfo_bytes);
}

export function readJournal(source: Source, { summary, extension }: PartialSegment): Buffer {
  return readBytes(source, summary.journal_block * BLOCK, extension.x_journal_bytes);
}

/** The data and indirect blocks of a partial segment, in order. */
export function* describedBlocks(source: Source, partial: PartialSegment): Generator<DescribedBlock> {
  const { summary } = partial;
  const finfos = readFinfos(source, partial);
  const mismatch = (): DamageError =>
    new DamageError(
      'its finfos do not match its blocks',
      `segment ${segmentOf(partial.start)}`,
      summary.finfos_block * BLOCK,
    );
  let address = partial.start;
  for (let count = 0, at = 0; count < summary.finfos_count; count++) {
    const { indirect_block_count, data_block_count, version, ino } = Finfo.read(finfos, at);
    const total = indirect_block_count + data_block_count;
    at += Finfo.size;
    if (at + total * 8 > finfos.length || address + total > summary.inodes_block) throw mismatch();
    for (let item = 0; item < total; item++, at += 8) {
      yield {
        address: address++,
        ino,
        version,
        indirect: item < indirect_block_count,
        index: Pointer.read(finfos, at),
      };
    }
  }
  if (address !== summary.inodes_block) throw mismatch();
}

/** The byte addresses of its inodes. */
export function inodeAddresses({ summary }: PartialSegment): number[] {
  return Array.from({ length: summary.inodes_count }, (_, index) => summary.inodes_block * BLOCK + index * INODE_SIZE);
}
