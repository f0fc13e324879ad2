/* Recognises directory entries by their bytes alone, where no folder leads to them. */

import { SLOT_SIZE } from '../common/dos/folder';
import { SECTOR } from '../common/dos/former/format';
import { dosTime } from '../common/dos/time';
import { isDotName } from './names';
import { ATTR, DELETED, DirEntry, ESCAPED_E5, LAST_LONG_ENTRY, MAX_LONG_ENTRIES } from './records';

const { DIR_Name, DIR_Attr, DIR_NTRes, DIR_WrtDate, DIR_FstClusHI, DIR_FstClusLO, DIR_FileSize } = DirEntry.fields;
/** FAT32's clusters have 28 bits. */
const MAX_HIGH_WORD = 0x0fff;
const NOT_IN_NAMES = new Set(Buffer.from('"*/:<>?'));

/** This runs for every sector of a device, so it reads single bytes and makes no objects until those have passed. */
export function isEntry(bytes: Buffer, at: number): boolean {
  const attributes = bytes[at + DIR_Attr.offset]!;
  if (attributes & ATTR.reserved) return false;
  if (attributes === ATTR.longName) {
    const ordinal = bytes[at]! & ~LAST_LONG_ENTRY;
    if (ordinal > MAX_LONG_ENTRIES && bytes[at] !== DELETED) return false;
    return bytes[at + DIR_NTRes.offset] === 0 && bytes.readUInt16LE(at + DIR_FstClusLO.offset) === 0;
  }
  if (bytes.readUInt16LE(at + DIR_FstClusHI.offset) > MAX_HIGH_WORD) return false;
  for (let index = 0; index < DIR_Name.size; index++) {
    const byte = bytes[at + index]!;
    if (byte < 0x20 ? index > 0 || byte !== ESCAPED_E5 : NOT_IN_NAMES.has(byte)) return false;
  }
  if (attributes & (ATTR.directory | ATTR.volumeId) && bytes.readUInt32LE(at + DIR_FileSize.offset) !== 0) return false;
  const date = bytes.readUInt16LE(at + DIR_WrtDate.offset);
  return date === 0 || dosTime(date) !== undefined;
}

export function isDirectorySector(bytes: Buffer, start: number): boolean {
  for (let at = start; at < start + SECTOR; at += SLOT_SIZE) {
    if (bytes[at] === 0) return bytes.subarray(at, at + SLOT_SIZE).every((byte) => byte === 0);
    if (!isEntry(bytes, at)) return false;
  }
  return true;
}

/** Without a boot sector the FAT type is unknown, so the high half is always used. It is zero on FAT12 and FAT16. */
export const clusterOf = (entry: DirEntry): number => entry.DIR_FstClusHI * 0x10000 + entry.DIR_FstClusLO;

export function dotEntries(bytes: Buffer, at: number): { self: number; parent: number } | undefined {
  if (bytes[at] !== 0x2e) return undefined;
  const [self, parent] = [at, at + SLOT_SIZE].map((from) => DirEntry.read(bytes.subarray(from, from + SLOT_SIZE)));
  if (!isDotName(self!.DIR_Name) || !isDotName(parent!.DIR_Name)) return undefined;
  return { self: clusterOf(self!), parent: clusterOf(parent!) };
}
