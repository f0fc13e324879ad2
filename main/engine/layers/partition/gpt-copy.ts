import type { ByteRange } from '../../../../shared/model';
import { formatCount } from '../../../../shared/text';
import { crc32 } from '../../core/checksum/crc32';
import type { Source } from '../../core/source';
import { peek } from '../../io/sources/peek';
import { describeRevision, GPT_SIGNATURE, GptEntry, GptHeader, headerCrc } from './records';

/** The largest array of entries that is read, which is 64 times the usual size. */
const MAX_ARRAY = 1024 * 1024;

/** One of a GPT's two copies: a header, and the entries that it points to. */
export interface GptCopy {
  role: 'primary' | 'backup';
  offset: number;
  sector: Buffer;
  header: GptHeader;
  headerGood: boolean;
  /** Missing where the header's description of the array is impossible, or its bytes cannot be read. */
  array?: ByteRange & { bytes: Buffer; crc: number };
  /** Set if the header is sound but of a later revision, whose entries are then not read. */
  unknownRevision?: string;
  /** Why it cannot be trusted. */
  fault?: string;
}

function readOrMiss(source: Source, offset: number, length: number): Buffer | undefined {
  const bytes = peek(source, offset, length);
  return bytes.length === length ? bytes : undefined;
}

function readArray(source: Source, header: GptHeader, sectorSize: number): GptCopy['array'] {
  const { PartitionEntryLBA, NumberOfPartitionEntries, SizeOfPartitionEntry } = header;
  const offset = PartitionEntryLBA * sectorSize;
  const length = NumberOfPartitionEntries * SizeOfPartitionEntry;
  if (SizeOfPartitionEntry < GptEntry.size || length > MAX_ARRAY || PartitionEntryLBA < 2) return undefined;
  const bytes = readOrMiss(source, offset, length);
  return bytes && { offset, length, bytes, crc: crc32(bytes) };
}

function faultOf({ header, headerGood, unknownRevision, array }: GptCopy, lba: number): string | undefined {
  if (!headerGood) return 'its header has a bad checksum';
  if (unknownRevision) return `it is of revision ${unknownRevision}, which Strata does not read`;
  if (header.MyLBA !== lba) return `its header belongs in sector ${formatCount(header.MyLBA)}`;
  if (!array) return 'its entries cannot be read';
  return array.crc === header.PartitionEntryArrayCRC32 ? undefined : 'its entries have a bad checksum';
}

/** The copy whose header is in sector `lba`, or undefined if no header is there. */
export function readCopy(source: Source, sectorSize: number, lba: number): GptCopy | undefined {
  const offset = lba * sectorSize;
  const sector = lba >= 1 ? readOrMiss(source, offset, sectorSize) : undefined;
  if (!sector || GptHeader.fields.Signature.get(sector) !== GPT_SIGNATURE) return undefined;
  const header = GptHeader.read(sector);
  const sized = header.HeaderSize >= GptHeader.size && header.HeaderSize <= sectorSize;
  const headerGood = sized && headerCrc(sector) === header.HeaderCRC32;
  const unknownRevision = headerGood && header.Revision >>> 16 > 1 ? describeRevision(header.Revision) : undefined;
  const copy: GptCopy = {
    role: lba === 1 ? 'primary' : 'backup',
    offset,
    sector,
    header,
    headerGood,
    unknownRevision,
    array: unknownRevision ? undefined : readArray(source, header, sectorSize),
  };
  return { ...copy, fault: faultOf(copy, lba) };
}

/** The bytes of entry `number`, counted from 1, and where they lie. */
export function entryOf({ header, array }: GptCopy, number: number): { offset: number; bytes: Buffer } {
  const at = (number - 1) * header.SizeOfPartitionEntry;
  return { offset: array!.offset + at, bytes: array!.bytes.subarray(at, at + GptEntry.size) };
}

export function entryCount({ header, array }: GptCopy): number {
  return array ? header.NumberOfPartitionEntries : 0;
}
