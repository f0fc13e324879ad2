import { crc32 } from '../../core/checksum/crc32';
import { array, big64, bytes, record, text, u16, u32, u64, u8, uuid, type Parsed } from '../../core/struct';
import { BOOT_SIGNATURE } from './dos-boot';
import { mbrTypeName } from './types';

/* Field names are those of the UEFI specification, chapter 5. */

export const PROTECTIVE_TYPE = 0xee;
export const EXTENDED_TYPES: ReadonlySet<number> = new Set([0x05, 0x0f, 0x85]);
export const GPT_SIGNATURE = 'EFI PART';

function describeChs([head = 0, sector = 0, cylinder = 0]: Buffer): string {
  return `cylinder ${(sector >> 6) * 256 + cylinder}, head ${head}, sector ${sector & 0x3f}`;
}

export const MbrEntry = record('MBR partition entry', 16, {
  BootIndicator: u8({ hex: true, enum: { 0: 'not active', 0x80: 'active' } }),
  StartingCHS: bytes(3, describeChs),
  OSType: u8({ hex: true, describe: mbrTypeName }),
  EndingCHS: bytes(3, describeChs),
  StartingLBA: u32(),
  SizeInLBA: u32(),
});
export type MbrEntry = Parsed<typeof MbrEntry>;

/** The master boot record. An extended boot record has the same form. */
export const BootRecord = record('boot record', 512, {
  BootCode: bytes(440),
  UniqueMBRDiskSignature: u32({ hex: true }),
  Unknown: u16({ hex: true }),
  PartitionRecord: array(MbrEntry, 4),
  Signature: u16({ hex: true, enum: { [BOOT_SIGNATURE]: 'valid' } }),
});
export type BootRecord = Parsed<typeof BootRecord>;

export function describeRevision(revision: number): string {
  return `${revision >>> 16}.${revision & 0xffff}`;
}

export const GptHeader = record('GPT header', 92, {
  Signature: text(8, { encoding: 'latin1' }),
  Revision: u32({ hex: true, describe: describeRevision }),
  HeaderSize: u32(),
  HeaderCRC32: u32({ hex: true }),
  Reserved: u32(),
  MyLBA: u64(),
  AlternateLBA: u64(),
  FirstUsableLBA: u64(),
  LastUsableLBA: u64(),
  DiskGUID: uuid('guid'),
  PartitionEntryLBA: u64(),
  NumberOfPartitionEntries: u32(),
  SizeOfPartitionEntry: u32(),
  PartitionEntryArrayCRC32: u32({ hex: true }),
});
export type GptHeader = Parsed<typeof GptHeader>;

export const GptEntry = record('GPT partition entry', 128, {
  PartitionTypeGUID: uuid('guid'),
  UniquePartitionGUID: uuid('guid'),
  StartingLBA: u64(),
  EndingLBA: u64(),
  Attributes: big64({ hex: true }),
  PartitionName: text(72, { encoding: 'utf16le' }),
});
export type GptEntry = Parsed<typeof GptEntry>;

/** What `HeaderCRC32` ought to be: the CRC of `HeaderSize` bytes, with that field as zero. */
export function headerCrc(sector: Buffer): number {
  const size = Math.max(GptHeader.size, GptHeader.fields.HeaderSize.get(sector));
  const covered = Buffer.from(sector.subarray(0, size));
  GptHeader.fields.HeaderCRC32.set(covered, 0, 0);
  return crc32(covered);
}

/** As in Linux, the size decides: an entry of type 0 may still be a partition. */
export function isUsed(entry: MbrEntry): boolean {
  return entry.SizeInLBA > 0;
}

export function hasValidFlag(entry: MbrEntry): boolean {
  return entry.BootIndicator === 0 || entry.BootIndicator === 0x80;
}
