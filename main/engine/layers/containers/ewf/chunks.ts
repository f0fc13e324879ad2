/* The disk, from tables of chunks that are each deflated or followed by a checksum. */

import { printable } from '../../../../../shared/text';
import { inflateBlock } from '../../../core/codec/inflate';
import { damage, DamageError, note, type Report } from '../../../core/errors';
import { Lru } from '../../../core/lru';
import { quietly } from '../../../core/quietly';
import { MAX_READ, readAvailable, type Source } from '../../../core/source';
import { peek } from '../../../io/sources/peek';
import { joinPieces, lostPiece, type Piece } from '../pieces';
import type { Geometry } from './records';
import { hasValidChecksum } from './sections';
import { WHERE, type Gap, type Table } from './segments';

const DEFLATED = 2 ** 31;
const TABLES_KEPT = 32;
const ENTRIES_KEPT = 2 ** 22;
const CHUNKS_KEPT = 1024;
const BYTES_KEPT = 4 * 1024 * 1024;

interface Entries {
  starts: Float64Array;
  deflated: Uint8Array;
}

/**
 * EnCase 6.7 lets offsets past 2 GiB overflow into the bit that marks a compressed chunk. The offsets then seem to
 * fall, and no later chunk of the table is compressed.
 */
function parseEntries(bytes: Buffer, count: number, base: number): Entries {
  const entries = { starts: new Float64Array(count), deflated: new Uint8Array(count) };
  for (let index = 0, previous = 0, overflowed = false; index < count; index++) {
    const entry = bytes.readUInt32LE(index * 4);
    overflowed ||= entry >= DEFLATED && entry - DEFLATED < previous && previous > DEFLATED / 2;
    previous = overflowed ? entry : entry % DEFLATED;
    entries.starts[index] = base + previous;
    entries.deflated[index] = Number(!overflowed && entry >= DEFLATED);
  }
  return entries;
}

class Chunks {
  private readonly tables: Lru<Table, Entries | null>;
  /**
   * Decoded chunks by their offset on the disk. A bad chunk is kept as its error, so that it is not decoded again for
   * each sector.
   */
  private readonly chunks: Lru<number, Buffer | DamageError>;

  constructor(
    private readonly geometry: Geometry,
    private readonly report: Report,
    longestTable: number,
  ) {
    this.tables = new Lru(Math.min(TABLES_KEPT, Math.ceil(ENTRIES_KEPT / longestTable)));
    this.chunks = new Lru(Math.min(CHUNKS_KEPT, Math.ceil(BYTES_KEPT / geometry.chunkSize)));
  }

  /** `start` is the offset of the table's first chunk on the disk. */
  piece(table: Table, start: number): Piece {
    const { chunkSize, size } = this.geometry;
    return {
      length: Math.max(0, Math.min(table.count * chunkSize, size - start)),
      read: (offset, target) => {
        for (let done = 0; done < target.length;) {
          const index = Math.floor((offset + done) / chunkSize);
          const chunk = this.chunks.fetch(start + index * chunkSize, (position) => this.read(table, index, position));
          if (chunk instanceof DamageError) throw chunk;
          done += chunk.copy(target, done, (offset + done) % chunkSize);
        }
      },
    };
  }

  private entriesOf({ file, segment, count, copies }: Table): Entries | null {
    for (const [index, { base, entriesAt }] of copies.entries()) {
      const bytes = peek(file, entriesAt, count * 4 + 4);
      if (this.geometry.smart ? bytes.length < count * 4 : !hasValidChecksum(bytes, count * 4)) continue;
      if (index > 0) this.report(note(`a table in "${printable(segment)}" is damaged; its copy is used`, WHERE));
      return parseEntries(bytes, count, base);
    }
    return null;
  }

  private read(table: Table, index: number, position: number): Buffer | DamageError {
    const { chunkSize, size } = this.geometry;
    const bad = (what: string): DamageError =>
      new DamageError(`${what} in "${printable(table.segment)}"`, undefined, position);
    const entries = this.tables.fetch(table, () => this.entriesOf(table));
    if (!entries) return bad('the table of these chunks is damaged');
    const [start, length] = [entries.starts[index]!, Math.min(chunkSize, size - position)];
    // Nothing records where a table's last chunk ends, but a deflate stream marks its own end.
    const room = Math.min((entries.starts[index + 1] ?? Infinity) - start, chunkSize * 2 + 1024, MAX_READ);
    const stored = readAvailable(table.file, start, room);
    const chunk = entries.deflated[index] ? inflated(stored, chunkSize) : plain(stored, length, chunkSize);
    if (!chunk || chunk.length < length) return bad('a chunk fails its checksum');
    return chunk.subarray(0, length);
  }
}

function inflated(stored: Buffer, chunkSize: number): Buffer | undefined {
  return quietly(() => inflateBlock(stored, chunkSize, 'zlib').bytes);
}

/** The disk's last chunk may be stored short, or padded. */
function plain(stored: Buffer, length: number, chunkSize: number): Buffer | undefined {
  return hasValidChecksum(stored, length) || hasValidChecksum(stored, chunkSize) ? stored : undefined;
}

const isTable = (run: Table | Gap): run is Table => 'count' in run;
const chunksIn = (tables: Table[]): number => tables.reduce((sum, { count }) => sum + count, 0);

/**
 * Builds the disk from the tables. Tables do not number their chunks, so those before the first gap are counted from
 * the start of the disk, and those after the last gap from its end.
 */
export function diskOf(runs: (Table | Gap)[], geometry: Geometry, report: Report): Source {
  const { chunkSize, size } = geometry;
  const total = Math.ceil(size / chunkSize);
  const gaps = runs.filter((run): run is Gap => !isTable(run));
  const head = runs.slice(0, gaps[0] && runs.indexOf(gaps[0])).filter(isTable);
  const after = gaps[0] ? runs.slice(runs.indexOf(gaps.at(-1)!)).filter(isTable) : [];
  const tail = chunksIn(head) + chunksIn(after) <= total ? after : [];
  const lost = total - chunksIn(head) - chunksIn(tail);
  const miscount = `its tables list ${chunksIn(head)} chunks, and the disk has ${total}`;
  if (gaps.length === 0 && lost !== 0) report(damage(miscount, WHERE));

  const longest = [...head, ...tail].reduce((most, { count }) => Math.max(most, count), 1);
  const chunks = new Chunks(geometry, report, longest);
  let position = 0;
  const placed = (piece: Piece): Piece => ((position += piece.length), piece);
  const place = (table: Table): Piece => placed(chunks.piece(table, position));
  const reason =
    gaps
      .slice(0, 3)
      .map((gap) => gap.reason)
      .join(', and ') || miscount;
  return joinPieces([
    ...head.map(place),
    placed(lostPiece(Math.min(Math.max(0, lost) * chunkSize, size - position), reason)),
    ...tail.map(place),
  ]);
}
