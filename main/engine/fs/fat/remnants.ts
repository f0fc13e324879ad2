/* How the remains of a former FAT volume are recognised and read. */

import { quiet } from '../../core/quietly';
import { peek } from '../../io/sources/peek';
import type { FormatOptions } from '../api/options';
import { codePage } from '../common/dos/codepage';
import { SLOT_SIZE, type DirectorySlot } from '../common/dos/folder';
import { dosRemnants } from '../common/dos/former';
import { SECTOR, type FormerEntry } from '../common/dos/former/format';
import { ENTRY_12, ENTRY_16, ENTRY_28 } from '../common/dos/table';
import { dosTime } from '../common/dos/time';
import { hasTable, parseBoot, requireGeometry } from './boot';
import { restoreName } from './deleted/names';
import { parseDirectory } from './directory';
import { isDotName, labelText, shortName } from './names';
import { timesOf } from './node';
import { ATTR, DELETED, DirEntry, ESCAPED_E5, LAST_LONG_ENTRY, MAX_LONG_ENTRIES } from './records';
import { FatVolume } from './volume';

const { DIR_Name, DIR_Attr, DIR_NTRes, DIR_WrtDate, DIR_FstClusHI, DIR_FstClusLO, DIR_FileSize } = DirEntry.fields;
/** FAT32's clusters have 28 bits. */
const MAX_HIGH_WORD = 0x0fff;
const NOT_IN_NAMES = new Set(Buffer.from('"*/:<>?'));

/** This runs for every sector of a device, so it reads single bytes and makes no objects until those have passed. */
function isEntry(bytes: Buffer, at: number): boolean {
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

function isDirectorySector(bytes: Buffer, start: number): boolean {
  for (let at = start; at < start + SECTOR; at += SLOT_SIZE) {
    if (bytes[at] === 0) return bytes.subarray(at, at + SLOT_SIZE).every((byte) => byte === 0);
    if (!isEntry(bytes, at)) return false;
  }
  return true;
}

/** Without a boot sector the FAT type is unknown, so the high half is always used. It is zero on FAT12 and FAT16. */
const clusterOf = (entry: DirEntry): number => entry.DIR_FstClusHI * 0x10000 + entry.DIR_FstClusLO;

function dotEntries(bytes: Buffer, at: number): { self: number; parent: number } | undefined {
  if (bytes[at] !== 0x2e) return undefined;
  const [self, parent] = [at, at + SLOT_SIZE].map((from) => DirEntry.read(bytes.subarray(from, from + SLOT_SIZE)));
  if (!isDotName(self!.DIR_Name) || !isDotName(parent!.DIR_Name)) return undefined;
  return { self: clusterOf(self!), parent: clusterOf(parent!) };
}

function* entries(slots: Iterable<DirectorySlot>, options?: FormatOptions): Generator<FormerEntry> {
  const page = codePage(options?.codepage);
  for (const item of parseDirectory(slots)) {
    if (item.kind !== 'entry' && item.kind !== 'deleted') continue;
    // The rest of a cluster may have been overwritten.
    if (item.entry.DIR_Attr & ATTR.volumeId || !isEntry(item.slot.bytes, 0)) continue;
    const { entry, longName } = item.kind === 'deleted' ? restoreName(item) : item;
    yield {
      name: longName ?? shortName(entry.DIR_Name, page, entry.DIR_NTRes),
      type: entry.DIR_Attr & ATTR.directory ? 'dir' : 'file',
      deleted: item.kind === 'deleted',
      first: clusterOf(entry),
      size: entry.DIR_FileSize,
      validSize: entry.DIR_FileSize,
      contiguous: false,
      attributes: entry.DIR_Attr,
      offset: item.slot.offset,
      times: () => timesOf(entry),
    };
  }
}

export const remnants = dosRemnants({
  format: 'fat',
  variant: 'FAT',
  maxClusterSize: 256 * 1024,
  codecs: [
    { variant: 'FAT32', codec: ENTRY_28 },
    { variant: 'FAT16', codec: ENTRY_16 },
    { variant: 'FAT12', codec: ENTRY_12 },
  ],
  fixedRootSizes: [112, 224, 256, 512, 1024].map((slots) => slots * SLOT_SIZE),
  hasDotEntries: true,
  isDirectorySector,
  dotEntries,
  entries,
  rootLabel(slots) {
    for (const item of parseDirectory(slots)) {
      if (item.kind === 'label' && isEntry(item.slot.bytes, 0)) return labelText(item.entry.DIR_Name, codePage());
    }
    return undefined;
  },
  bootAt(source, offset) {
    const geometry = parseBoot(peek(source, offset, SECTOR));
    if (typeof geometry === 'string') return undefined;
    const backup = (geometry.boot32?.BPB_BkBootSec ?? 0) * geometry.sectorSize;
    const isBackup = backup > 0 && offset >= backup && !hasTable(source, geometry, offset);
    return { ...geometry, start: isBackup ? offset - backup : offset };
  },
  mountPresent: (source) => new FatVolume(source, requireGeometry(source), { report: quiet }),
});
