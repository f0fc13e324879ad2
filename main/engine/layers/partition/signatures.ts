import { formatCount, plural } from '../../../../shared/text';
import type { Finding, Signature } from '../../core/signature';
import { readAvailable, type Source } from '../../core/source';
import {
  BootRecord,
  EXTENDED_TYPES,
  GPT_SIGNATURE,
  GptHeader,
  hasValidFlag,
  headerCrc,
  isUsed,
  PROTECTIVE_TYPE,
  type MbrEntry,
} from './records';
import { mbrTypeName } from './types';

function isBlank(entry: MbrEntry): boolean {
  return entry.OSType === 0 && entry.StartingLBA === 0 && entry.SizeInLBA === 0;
}

function overlap(a: MbrEntry, b: MbrEntry): boolean {
  return a.StartingLBA < b.StartingLBA + b.SizeInLBA && b.StartingLBA < a.StartingLBA + a.SizeInLBA;
}

/** Two bytes of magic prove nothing, so every entry must be blank or well formed, and none may overlap. */
function examineBootRecord(source: Source, start: number): Finding | undefined {
  const { PartitionRecord: entries, BootCode, UniqueMBRDiskSignature } = BootRecord.readFrom(source, start);
  const used = entries.filter((entry) => !isBlank(entry));
  const wellFormed = (entry: MbrEntry): boolean => isUsed(entry) && entry.OSType !== 0 && entry.StartingLBA > 0;
  if (used.length === 0 || !entries.every(hasValidFlag) || !used.every(wellFormed)) return undefined;
  // An EBR's link counts from another base than its partition, and a protective entry may span the others.
  const data = used.filter(({ OSType }) => !EXTENDED_TYPES.has(OSType) && OSType !== PROTECTIVE_TYPE);
  if (data.some((a, index) => data.slice(index + 1).some((b) => overlap(a, b)))) return undefined;
  const protective = used.some(({ OSType }) => OSType === PROTECTIVE_TYPE);
  const surelyMaster = start === 0 || protective || UniqueMBRDiskSignature !== 0 || BootCode.some((byte) => byte !== 0);
  const types = used.map(({ OSType }) => mbrTypeName(OSType)).join(', ');
  return {
    length: BootRecord.size,
    description: `${surelyMaster ? 'MBR' : 'EBR or MBR'} with ${plural(used.length, 'entry', 'entries')}: ${types}`,
    state: 'intact',
  };
}

function examineGptHeader(source: Source, start: number): Finding | undefined {
  const sector = readAvailable(source, start, 4096);
  const header = GptHeader.read(sector);
  if (header.Revision >>> 16 !== 1 || header.HeaderSize < GptHeader.size || header.HeaderSize > sector.length) {
    return undefined;
  }
  const good = headerCrc(sector) === header.HeaderCRC32;
  const role = header.MyLBA < header.AlternateLBA ? 'Primary' : 'Backup';
  const place = `sector ${formatCount(header.MyLBA)} of disk ${header.DiskGUID}`;
  return {
    length: header.HeaderSize,
    description: `${role} GPT header for ${place}${good ? '' : ', with a bad checksum'}`,
    state: good ? 'intact' : 'partial',
  };
}

export const tableSignatures: Signature[] = [
  {
    type: 'mbr',
    kind: 'structure',
    magic: Uint8Array.of(0x55, 0xaa),
    magicOffset: BootRecord.fields.Signature.offset,
    examine: examineBootRecord,
  },
  {
    type: 'gpt-header',
    kind: 'structure',
    magic: Buffer.from(GPT_SIGNATURE),
    magicOffset: 0,
    examine: examineGptHeader,
  },
];
