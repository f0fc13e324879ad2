import type { ByteRange } from '../../../../shared/model';
import { formatSize } from '../../../../shared/text';
import { attempt, DamageError } from '../../core/errors';
import { checkRange, readBytes, type Source } from '../../core/source';
import { isZero } from '../../io/blockstore/bytes';
import { DirectoryRecord, FLAG, SECTOR } from './records';

/** Over a million names of the longest kind. */
const MAX_FOLDER_SIZE = 256 * 1024 * 1024;
/** After so many, the rest is no folder. */
const MAX_BAD_SECTORS = 64;

/** A directory record where it lies. */
export interface Placed extends ByteRange {
  values: DirectoryRecord;
  bytes: Buffer;
  identifier: Buffer;
}

export type Fault = (what: string, offset: number) => void;

/** The records for the folder itself and for its parent. */
export function isDot({ identifier }: Placed): boolean {
  return identifier.length === 1 && identifier[0]! <= 1;
}

/** Whether the two copies of the address or of the size differ. Some writers leave the second zero, or do not swap it. */
export function copiesDiffer({ bytes }: Placed): boolean {
  const { extent, size } = DirectoryRecord.fields;
  return [extent.offset, size.offset].some((at) => {
    const first = bytes.readUInt32LE(at);
    const second = bytes.readUInt32BE(at + 4);
    return second !== first && second !== 0 && bytes.readUInt32LE(at + 4) !== first;
  });
}

/** Where a record's system use area starts in it. */
export function areaStart({ identifier }: Placed): number {
  return DirectoryRecord.size + (identifier.length | 1);
}

function isSelf(placed: Placed): boolean {
  return isDot(placed) && placed.identifier[0] === 0 && (placed.values.flags & FLAG.directory) !== 0;
}

function parse(sector: Buffer, at: number, offset: number): Placed | undefined {
  const length = sector[at]!;
  if (length <= DirectoryRecord.size || at + length > sector.length) return undefined;
  const bytes = sector.subarray(at, at + length);
  const values = DirectoryRecord.read(bytes);
  const end = DirectoryRecord.size + values.name_length;
  if (values.name_length === 0 || end > length) return undefined;
  return { offset, length, values, bytes, identifier: bytes.subarray(DirectoryRecord.size, end) };
}

/** The record with which the folder at `offset` describes itself. Without it, the bytes there are no folder. */
export function selfRecord(source: Source, offset: number): Placed {
  const first = parse(readBytes(source, offset, 255), 0, offset);
  if (first && isDot(first) && first.values.flags & FLAG.directory) return first;
  throw new DamageError('the folder does not start with its own record', undefined, offset);
}

/** Empty after a read error. The end of the image is thrown, since nothing follows that. */
function sectorAt(source: Source, offset: number, length: number, fault: Fault): Buffer {
  checkRange(source, offset, length);
  return (
    attempt(
      ({ what }) => fault(what, offset),
      '',
      () => readBytes(source, offset, length),
    ) ?? Buffer.alloc(0)
  );
}

/** A folder's records. None crosses a sector, so a bad one costs only the rest of its sector. */
export function* recordsOf(source: Source, folder: ByteRange, fault: Fault): Generator<Placed> {
  const own = selfRecord(source, folder.offset).values.size;
  // A size that is too large would have other folders' records, or file data, read as this one's.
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
      const placed = parse(sector, at, start + at);
      if (!placed) {
        if (isZero(sector.subarray(at))) break;
        fault('a directory record has a bad length', start + at);
        bad++;
        break;
      }
      if (done > 0 && isSelf(placed)) return fault('the folder runs into another one', placed.offset);
      yield placed;
      at += placed.length;
    }
  }
}

/** The records of each name: one, or one for each extent. A list that ends with the multi-extent flag is incomplete. */
export function* sectionsOf(records: Iterable<Placed>): Generator<Placed[]> {
  let open: Placed[] = [];
  for (const placed of records) {
    if (isDot(placed)) continue;
    if (open[0] && !open[0].identifier.equals(placed.identifier)) {
      yield open;
      open = [];
    }
    open.push(placed);
    if (placed.values.flags & FLAG.multiExtent) continue;
    yield open;
    open = [];
  }
  if (open.length > 0) yield open;
}
