/* The two copies of the header, which say what the journal holds. See docs/formats/journal.md. */

import type { ByteRange } from '../../../../../shared/model';
import { crc32 } from '../../../core/checksum/crc32';
import { DamageError } from '../../../core/errors';
import { readAvailable, type Source } from '../../../core/source';

export const SECTOR = 512;
export const HEADER_SIZE = 4096;
export const FIRST_RECORD = 2 * HEADER_SIZE;
export const MAX_COMMITS = 100;

const MAGIC = 'STRATAJL';
const VERSION = 1;
const STATES = ['idle', 'committing', 'undoing'] as const;
const ENTRIES_AT = 32;
const ENTRY_SIZE = 32;
const CRC_AT = HEADER_SIZE - 4;
/** The highest sequence number. It is far below the point where adding one to a number stops being exact. */
const MAX_SEQUENCE = 2 ** 52;

export type State = (typeof STATES)[number];

/** Where a commit's record lies in the journal. */
export interface Entry extends ByteRange {
  tableLength: number;
  tableCrc: number;
  /** Set once a volume that the commit changed has been written without the journal, so that it cannot be undone. */
  overtaken: boolean;
}

export interface Header {
  /** Whether the last entry is being applied, being undone, or finished. */
  state: State;
  sequence: number;
  /** Oldest first. */
  entries: Entry[];
  /** Which of the two copies of the header this was read from. */
  copy: number;
}

export const EMPTY: Header = { state: 'idle', sequence: 0, entries: [], copy: 1 };

export const getOffset = (bytes: Buffer, at: number): number => Number(bytes.readBigUInt64LE(at));
export const putOffset = (bytes: Buffer, value: number, at: number): number =>
  bytes.writeBigUInt64LE(BigInt(value), at);

export function encodeHeader({ state, sequence, entries }: Header): Buffer {
  const bytes = Buffer.alloc(HEADER_SIZE);
  bytes.write(MAGIC);
  bytes.writeUInt32LE(VERSION, 8);
  bytes.writeUInt32LE(STATES.indexOf(state), 12);
  putOffset(bytes, sequence, 16);
  bytes.writeUInt32LE(entries.length, 24);
  entries.forEach((entry, index) => {
    const at = ENTRIES_AT + index * ENTRY_SIZE;
    putOffset(bytes, entry.offset, at);
    putOffset(bytes, entry.length, at + 8);
    bytes.writeUInt32LE(entry.tableLength, at + 16);
    bytes.writeUInt32LE(entry.tableCrc, at + 20);
    bytes.writeUInt32LE(Number(entry.overtaken), at + 24);
  });
  bytes.writeUInt32LE(crc32(bytes.subarray(0, CRC_AT)), CRC_AT);
  return bytes;
}

function decodeEntry(bytes: Buffer, at: number): Entry {
  return {
    offset: getOffset(bytes, at),
    length: getOffset(bytes, at + 8),
    tableLength: bytes.readUInt32LE(at + 16),
    tableCrc: bytes.readUInt32LE(at + 20),
    overtaken: (bytes.readUInt32LE(at + 24) & 1) !== 0,
  };
}

function isPlaced({ offset, length, tableLength }: Entry): boolean {
  const isAligned = [offset, length, tableLength].every((value) => value % SECTOR === 0);
  return isAligned && offset >= FIRST_RECORD && Number.isSafeInteger(offset + length);
}

function decodeHeader(bytes: Buffer, copy: number): Header | undefined {
  if (bytes.length < HEADER_SIZE || bytes.toString('latin1', 0, 8) !== MAGIC) return undefined;
  if (crc32(bytes.subarray(0, CRC_AT)) !== bytes.readUInt32LE(CRC_AT)) return undefined;
  const version = bytes.readUInt32LE(8);
  if (version !== VERSION) throw new DamageError(`it is of version ${version}, which needs a newer Strata`);
  const state = STATES[bytes.readUInt32LE(12)];
  const length = bytes.readUInt32LE(24);
  if (!state || length > MAX_COMMITS + 1 || (state !== 'idle' && length === 0)) return undefined;
  const entries = Array.from({ length }, (_, index) => decodeEntry(bytes, ENTRIES_AT + index * ENTRY_SIZE));
  const sequence = getOffset(bytes, 16);
  return sequence <= MAX_SEQUENCE && entries.every(isPlaced) ? { state, sequence, entries, copy } : undefined;
}

/** Returns undefined for a journal whose creation was interrupted. Such a journal holds no commits. */
export function readHeader(journal: Source): Header | undefined {
  const copies = [0, 1].map((copy) => readAvailable(journal, copy * HEADER_SIZE, HEADER_SIZE));
  const [a, b] = copies.map(decodeHeader);
  if (a ?? b) return a && b && b.sequence > a.sequence ? b : (a ?? b);
  const first = encodeHeader(EMPTY);
  const isUnfinished = (copy: Buffer): boolean => copy.every((byte, at) => byte === 0 || byte === first[at]);
  if (journal.size <= FIRST_RECORD && copies.every(isUnfinished)) return undefined;
  throw new DamageError('its header is damaged');
}
