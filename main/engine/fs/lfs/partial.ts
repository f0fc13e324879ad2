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

/** Where `dataChecksum` gathers what it sums. */
let samples = Buffer.alloc(0);

export interface Partial {
  /** Its first block, and the one after its last. */
  start: number;
  end: number;
  summary: Summary;
  extension: Extension;
}

/** What a finfo says of one block. */
export interface Described {
  address: number;
  ino: number;
  version: number;
  indirect: boolean;
  index: number;
}

export function hasFlag({ summary }: Partial, flag: keyof typeof PARTIAL): boolean {
  return (summary.flags & PARTIAL[flag]) !== 0;
}

/** The counter of the segment that holds it. */
export function counterOf({ summary }: Partial): number {
  return summary.segment_counter - 1;
}

export function timeOf({ summary, extension }: Partial): Timestamp {
  return { seconds: summary.create_time, nanoseconds: (extension.x_milliseconds % 1000) * 1e6 };
}

/** How many bytes lie between its start and the end of its finfos. */
export function bodyLength({ start, summary, extension }: Partial): number {
  return (summary.finfos_block - start) * BLOCK + extension.x_finfo_bytes;
}

/** What the two checksums of a trailer's own bytes ought to be. The extension's covers the summary too. */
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

function isWellFormed(partial: Partial): boolean {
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

/** The partial segment whose trailer this is, if it is valid and ends before block `end`. */
export function parseTrailer(trailer: Buffer, end: number): Partial | undefined {
  if (Summary.fields.flags.get(trailer, Extension.size) >>> 16 !== SUMMARY_MAGIC >>> 16) return undefined;
  const summary = Summary.read(trailer, Extension.size);
  const extension = Extension.read(trailer);
  const sums = trailerChecksums(trailer);
  if (summary.summary_checksum !== sums.summary_checksum || extension.x_checksum !== sums.x_checksum) return undefined;
  const partial = { start: end - summary.segment_size, end, summary, extension };
  return isWellFormed(partial) ? partial : undefined;
}

/** What a trailer may end, where its volume's start is unknown: a partial segment ends with its finfos, or its segment. */
export function readingsOf(trailer: Buffer): Partial[] {
  const { inodes_block, finfos_block, flags } = Summary.read(trailer, Extension.size);
  const tight = finfos_block + blocksFor(Extension.fields.x_finfo_bytes.get(trailer) + TRAILER);
  const padded = (segmentOf(inodes_block) + 1) * SEGMENT_BLOCKS;
  return [...new Set(flags & PARTIAL.phantom ? [padded] : [tight, padded])].flatMap(
    (end) => parseTrailer(trailer, end) ?? [],
  );
}

export function partialEndingAt(source: Source, end: number): Partial | undefined {
  return parseTrailer(readBytes(source, end * BLOCK - TRAILER, TRAILER), end);
}

/** Every valid summary of one volume from block `from` to the end of that segment, stale ones too. */
export function* scanPartials(source: Source, volumeId: number, from: number): Generator<Partial> {
  const last = (segmentOf(from) + 1) * SEGMENT_BLOCKS;
  for (let end = from + 1; end <= last && end * BLOCK <= source.size; end++) {
    const partial = partialEndingAt(source, end);
    if (partial?.extension.x_volume_id === volumeId) yield partial;
  }
}

/** Walks back from a segment's end, as 4.7 has it. Undefined unless that covers it with summaries of one counter. */
export function chainedPartials(source: Source, volumeId: number, segment: number): Partial[] | undefined {
  const partials: Partial[] = [];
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
 * A segment's partial segments in order. After a crash or damage, which breaks the chain of summaries, they are
 * searched for; then they may overlap, and be left from earlier uses of the segment.
 */
export function partialsOf(source: Source, volumeId: number, segment: number): Partial[] {
  return chainedPartials(source, volumeId, segment) ?? [...scanPartials(source, volumeId, segment * SEGMENT_BLOCKS)];
}

export function readBody(source: Source, partial: Partial): Buffer {
  return readBytes(source, partial.start * BLOCK, bodyLength(partial));
}

/** Whether every byte of the body is as it was written. */
export function isIntact({ extension }: Partial, body: Buffer): boolean {
  return crc32(body) === extension.x_body_checksum;
}

export function readFinfos(source: Source, { summary, extension }: Partial): Buffer {
  return readBytes(source, summary.finfos_block * BLOCK, extension.x_finfo_bytes);
}

export function readJournal(source: Source, { summary, extension }: Partial): Buffer {
  return readBytes(source, summary.journal_block * BLOCK, extension.x_journal_bytes);
}

/** The data and indirect blocks of a partial segment, in order. */
export function* describedBlocks(source: Source, partial: Partial): Generator<Described> {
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
export function inodeAddresses({ summary }: Partial): number[] {
  return Array.from({ length: summary.inodes_count }, (_, index) => summary.inodes_block * BLOCK + index * INODE_SIZE);
}
