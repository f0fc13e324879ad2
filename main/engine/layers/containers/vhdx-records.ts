import { crc32c } from '../../core/checksum/crc32c';
import { big64, bytes, record, text, u16, u32, u64, uuid } from '../../core/struct';

export const NO_GUID = '00000000-0000-0000-0000-000000000000';

export const Header = record('VHDX header', 80, {
  signature: text(4),
  checksum: u32(),
  sequence: big64(),
  fileWriteGuid: uuid('guid'),
  dataWriteGuid: uuid('guid'),
  logGuid: uuid('guid'),
  logVersion: u16(),
  version: u16(),
  logLength: u32(),
  logOffset: u64(),
});

export const Region = record('VHDX region', 32, { guid: uuid('guid'), offset: u64(), length: u32(), flags: u32() });

export const MetadataEntry = record('VHDX metadata entry', 32, {
  guid: uuid('guid'),
  offset: u32(),
  length: u32(),
  flags: u32(),
  reserved: u32(),
});

export const LocatorEntry = record('VHDX parent locator entry', 12, {
  keyOffset: u32(),
  valueOffset: u32(),
  keyLength: u16(),
  valueLength: u16(),
});

export const LogEntry = record('VHDX log entry', 64, {
  signature: text(4),
  checksum: u32(),
  length: u32(),
  tail: u32(),
  sequence: big64(),
  descriptors: u32(),
  reserved: u32(),
  logGuid: uuid('guid'),
  flushedFileSize: u64(),
  lastFileSize: u64(),
});

export const LogDescriptor = record('VHDX log descriptor', 32, {
  signature: text(4),
  trailing: bytes(4),
  /** In a descriptor that writes zeros, this field is their count. */
  leading: bytes(8),
  fileOffset: u64(),
  sequence: big64(),
});

/** Headers, region tables and log entries start with a signature and the CRC-32C of the whole, itself as zero. */
export function hasValidChecksum(stored: Buffer, signature: string): boolean {
  if (stored.length < 8 || stored.toString('latin1', 0, 4) !== signature) return false;
  return crc32c(stored.subarray(8), crc32c(Buffer.from(`${signature}\0\0\0\0`))) === stored.readUInt32LE(4);
}
