/* The record of one commit: a table, and then the old and new bytes of each piece. See docs/formats/journal.md. */

import type { ByteRange } from '../../../../../shared/model';
import { crc32 } from '../../../core/checksum/crc32';
import { DamageError } from '../../../core/errors';
import { endOf } from '../../../core/ranges';
import { checkRange, readBytes, type Source } from '../../../core/source';
import { ZEROS } from '../overlay';
import { getOffset, putOffset, SECTOR, type Entry } from './header';

export const MAX_PIECE = 256 * 1024;
export const SIDES = ['old', 'new'] as const;

const PIECES_AT = 64;
const PIECE_SIZE = 24;
/** The latest time that a Date can hold. */
const MAX_TIME = 8.64e15;
/** The highest id of a commit. It leaves room for the id of the next one. */
const MAX_ID = 0xfffffffe;

export type Side = (typeof SIDES)[number];

export interface Commit {
  /** One more than that of the commit before it. */
  id: number;
  /** Milliseconds since 1970. */
  time: number;
  description: string;
  /** How many bytes it changed. */
  bytes: number;
  /** Why the commit cannot be undone, if the journal shows that without reading the image. */
  blocked?: string;
}

/**
 * A range of sectors that a commit changes. The `at` of each side is where its bytes lie, counted from the end of the
 * table, or ZEROS.
 */
export type ChangedRange = ByteRange & Record<Side, { at: number; crc: number }>;

export interface CommitTable {
  commit: Commit;
  imageSize: number;
  fingerprint: Buffer;
  pieces: ChangedRange[];
}

/** A commit's table together with its journal. The old and new bytes begin at `dataAt`. */
export type CommitRecord = CommitTable & { journal: Source; dataAt: number };

export function encodeTable({ commit, imageSize, fingerprint, pieces }: CommitTable): Buffer {
  const description = Buffer.from(commit.description);
  const textAt = PIECES_AT + pieces.length * PIECE_SIZE;
  const bytes = Buffer.alloc(Math.ceil((textAt + description.length) / SECTOR) * SECTOR);
  bytes.writeUInt32LE(commit.id, 0);
  bytes.writeUInt32LE(pieces.length, 4);
  putOffset(bytes, commit.time, 8);
  putOffset(bytes, imageSize, 16);
  putOffset(bytes, commit.bytes, 24);
  bytes.writeUInt32LE(description.length, 32);
  fingerprint.copy(bytes, 48);
  pieces.forEach((piece, index) => {
    const at = PIECES_AT + index * PIECE_SIZE;
    putOffset(bytes, piece.offset, at);
    bytes.writeUInt32LE(piece.length, at + 8);
    bytes.writeUInt32LE((piece.old.at === ZEROS ? 1 : 0) | (piece.new.at === ZEROS ? 2 : 0), at + 12);
    bytes.writeUInt32LE(piece.old.crc, at + 16);
    bytes.writeUInt32LE(piece.new.crc, at + 20);
  });
  description.copy(bytes, textAt);
  return bytes;
}

function decodePieces(bytes: Buffer, count: number, imageSize: number, dataLength: number): ChangedRange[] {
  let [next, end] = [0, 0];
  const pieces = Array.from({ length: count }, (_, index) => {
    const at = PIECES_AT + index * PIECE_SIZE;
    const range = { offset: getOffset(bytes, at), length: bytes.readUInt32LE(at + 8) };
    const isAligned = range.offset % SECTOR === 0 && range.length % SECTOR === 0;
    if (!isAligned || range.length > MAX_PIECE || range.offset < end || endOf(range) > imageSize) throw damaged();
    end = endOf(range);
    const side = (bit: number, crcAt: number): ChangedRange[Side] => ({
      at: bytes.readUInt32LE(at + 12) & bit ? ZEROS : (next += range.length) - range.length,
      crc: bytes.readUInt32LE(crcAt),
    });
    return { ...range, old: side(1, at + 16), new: side(2, at + 20) };
  });
  if (next !== dataLength) throw damaged();
  return pieces;
}

const damaged = (): DamageError => new DamageError('the record of a commit is damaged');

export function readRecord(journal: Source, entry: Entry): CommitRecord {
  if (entry.tableLength < PIECES_AT || entry.tableLength > entry.length || endOf(entry) > journal.size) throw damaged();
  checkRange(journal, entry.offset, entry.tableLength);
  const bytes = Buffer.alloc(entry.tableLength);
  journal.readInto(entry.offset, bytes);
  const count = bytes.readUInt32LE(4);
  const textAt = PIECES_AT + count * PIECE_SIZE;
  const textEnd = textAt + bytes.readUInt32LE(32);
  if (crc32(bytes) !== entry.tableCrc || count === 0 || textEnd > bytes.length) throw damaged();
  const imageSize = getOffset(bytes, 16);
  const commit: Commit = {
    id: bytes.readUInt32LE(0),
    time: getOffset(bytes, 8),
    description: bytes.toString('utf8', textAt, textEnd),
    bytes: getOffset(bytes, 24),
    ...(entry.overtaken && { blocked: 'a volume that it changed has been written since, and may rest on it' }),
  };
  if (commit.id > MAX_ID || commit.time > MAX_TIME) throw damaged();
  if (!Number.isSafeInteger(imageSize) || commit.bytes > imageSize) throw damaged();
  const pieces = decodePieces(bytes, count, imageSize, entry.length - entry.tableLength);
  const dataAt = entry.offset + entry.tableLength;
  return { commit, imageSize, fingerprint: bytes.subarray(48, PIECES_AT), pieces, journal, dataAt };
}

/** Reads the old or the new bytes of a piece, and verifies their checksum. */
export function bytesOf({ journal, dataAt }: CommitRecord, piece: ChangedRange, side: Side): Buffer {
  const { at, crc } = piece[side];
  if (at === ZEROS) return Buffer.alloc(piece.length);
  const bytes = readBytes(journal, dataAt + at, piece.length);
  if (crc32(bytes) !== crc) throw damaged();
  return bytes;
}
