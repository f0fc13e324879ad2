import type { ByteRange } from '../../../../shared/model';
import { formatSize } from '../../../../shared/text';
import { attempt, DamageError } from '../../core/errors';
import { checkRange, readBytes, type Source } from '../../core/source';
import { isZero } from '../../io/blockstore/bytes';
import { DirectoryRecord, FLAG, SECTOR } from './records';

/** This is enough for over a million names of the greatest length. */
const MAX_FOLDER_SIZE = 256 * 1024 * 1024;
/** After this many bad sectors, the rest is assumed not to be a folder. */
const MAX_BAD_SECTORS = 64;

/** A directory record, with its position in the volume. */
export interface LocatedRecord extends ByteRange {
  values: DirectoryRecord;
  bytes: Buffer;
  identifier: Buffer;
}

export type FaultCallback = (what: string, offset: number) => void;

/** Whether this is the record for the folder itself or for its parent. */
export function isDot({ identifier }: LocatedRecord): boolean {
  return identifier.length === 1 && identifier[0]! <= 1;
}

/** Whether the two copies of the address or of the size differ. Some writers leave the second zero, or do not swap it. */
export function copiesDiffer({ bytes }: LocatedRecord): boolean {
  const { extent, size } = DirectoryRecord.fields;
  return [extent.offset, size.offset].some((at) => {
    const first = bytes.readUInt32LE(at);
    const second = bytes.readUInt32BE(at + 4);
    return second !== first && second !== 0 && bytes.readUInt32LE(at + 4) !== first;
  });
}

/** Where a record's system use area starts in it. */
export function areaStart({ identifier }: LocatedRecord): number {
  return DirectoryRecord.size + (identifier.length | 1);
}

function isSelf(located: LocatedRecord): boolean {
  return isDot(located) && located.identifier[0] === 0 && (located.values.flags & FLAG.directory) !== 0;
}

function parse(sector: Buffer, at: number, offset: number): LocatedRecord | undefined {
  const length = sector[at]!;
  if (length <= DirectoryRecord.size || at + length > sector.length) return undefined;
  const bytes = sector.subarray(at, at + length);
  const values = DirectoryRecord.read(bytes);
  const end = DirectoryRecord.size + values.name_length;
  if (values.name_length === 0 || end > length) return undefined;
  return { offset, length, values, bytes, identifier: bytes.subarray(DirectoryRecord.size, end) };
}

/**
 * Reads the first record of the folder at `offset`, which describes the folder itself. Throws if there is none, since
 * the bytes are then not a folder.
 */
export function selfRecord(source: Source, offset: number): LocatedRecord {
  const first = parse(readBytes(source, offset, 255), 0, offset);
  if (first && isDot(first) && first.values.flags & FLAG.directory) return first;
  throw new DamageError('the folder does not start with its own record', undefined, offset);
}

/**
 * Reads a sector, and returns an empty buffer after a read error. Reading past the end of the image throws, since
 * nothing can follow.
 */
function sectorAt(source: Source, offset: number, length: number, fault: FaultCallback): Buffer {
  checkRange(source, offset, length);
  return (
    attempt(
      ({ what }) => fault(what, offset),
      '',
      () => readBytes(source, offset, length),
    ) ?? Buffer.alloc(0)
  );
}

/** Yields a folder's records. No record crosses a sector boundary, so a bad one loses only the rest of its sector. */
export function* recordsOf(source: Source, folder: ByteRange, fault: FaultCallback): Generator<LocatedRecord> {
  const own = selfRecord(source, folder.offset).values.size;
  // Use the smaller size. One that is too large would make other folders' records, or file data, be read as part of
  // this folder.
  const length = own > 0 ? Math.min(own, folder.length) : folder.length;
  if (Math.ceil(own / SECTOR) !== Math.ceil(folder.length / SECTOR)) {
    fault(`the folder gives its size as ${own} bytes, but its entry says ${folder.length}`, folder.offset);
  }
  let bad = 0;
  let blank: number | undefined;
  for (let done = 0; done < length; done += SECTOR) {
    const start = folder.offset + done;
    if (done >= MAX_FOLDER_SIZE) return fault(`the folder is read only to ${formatSize(MAX_FOLDER_SIZE)}`, start);
    if (bad === MAX_BAD_SECTORS) return fault(`the folder is not read past its first ${bad} bad sectors`, start);
    const sector = sectorAt(source, start, Math.min(SECTOR, length - done), fault);
    if (sector.length === 0) bad++;
    // A writer may leave spare sectors at the end of a folder, but none between its records.
    else if (isZero(sector)) blank ??= start;
    else if (blank !== undefined) {
      fault('a sector of the folder is blank, so entries are missing', blank);
      blank = undefined;
    }
    for (let at = 0; at < sector.length;) {
      const located = parse(sector, at, start + at);
      if (!located) {
        if (isZero(sector.subarray(at))) break;
        fault('a directory record has a bad length', start + at);
        bad++;
        break;
      }
      if (done > 0 && isSelf(located)) return fault('the folder runs into another one', located.offset);
      yield located;
      at += located.length;
    }
  }
}

/**
 * Groups records by name, with one record for each extent. A group that ends with the multi-extent flag is incomplete.
 */
export function* sectionsOf(records: Iterable<LocatedRecord>): Generator<LocatedRecord[]> {
  let open: LocatedRecord[] = [];
  for (const located of records) {
    if (isDot(located)) continue;
    if (open[0] && !open[0].identifier.equals(located.identifier)) {
      yield open;
      open = [];
    }
    open.push(located);
    if (located.values.flags & FLAG.multiExtent) continue;
    yield open;
    open = [];
  }
  if (open.length > 0) yield open;
}
