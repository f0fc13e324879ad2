/* How the remains of a former exFAT volume are recognised and read. */

import { StrataError } from '../../core/errors';
import { quiet } from '../../core/quietly';
import { SLOT_SIZE, type DirectorySlot } from '../common/dos/folder';
import { dosRemnants } from '../common/dos/former';
import { SECTOR, type FormerEntry } from '../common/dos/former/format';
import { ENTRY_32 } from '../common/dos/table';
import { hasTable, parseRegion, readGeometry, REGION } from './boot';
import { hasGoodChecksum } from './checksum';
import { parseDirectory, parseFile } from './directory';
import { timesOf } from './node';
import { DIRECTORY, IN_USE, NO_FAT_CHAIN, TYPE } from './records';
import { labelOf } from './system-files';
import { ExfatVolume } from './volume';

const KNOWN_TYPES = new Uint8Array(256);
for (const type of Object.values(TYPE)) KNOWN_TYPES[type] = KNOWN_TYPES[type & ~IN_USE] = 1;

/**
 * Every slot up to the end mark must have a known type. Since "A" and "@" are such types, a sector must also hold a
 * primary entry, or the general flags that secondary entries have.
 */
function isDirectorySector(bytes: Buffer, start: number): boolean {
  let isTyped = false;
  for (let at = start; at < start + SECTOR; at += SLOT_SIZE) {
    if (bytes[at] === 0) return isTyped && bytes.subarray(at, at + SLOT_SIZE).every((byte) => byte === 0);
    if (!KNOWN_TYPES[bytes[at]!]) return false;
    const type = bytes[at]! | IN_USE;
    if (type === TYPE.stream || type === TYPE.name) {
      if (bytes[at + 1]! > 3) return false;
      isTyped = true;
    } else if (type === TYPE.file && at + SLOT_SIZE < start + SECTOR) {
      if ((bytes[at + SLOT_SIZE]! | IN_USE) !== TYPE.stream) return false;
    }
  }
  return isTyped;
}

function* entries(slots: Iterable<DirectorySlot>): Generator<FormerEntry> {
  for (const entrySet of parseDirectory(slots)) {
    const set = entrySet.type === TYPE.file ? parseFile(entrySet) : 'is no file';
    if (typeof set === 'string' || !hasGoodChecksum(set.slots)) continue;
    const { file, stream } = set;
    yield {
      name: set.name,
      type: file.FileAttributes & DIRECTORY ? 'dir' : 'file',
      deleted: !entrySet.inUse,
      first: stream.FirstCluster,
      size: stream.DataLength,
      validSize: stream.ValidDataLength,
      contiguous: (stream.GeneralSecondaryFlags & NO_FAT_CHAIN) !== 0,
      attributes: file.FileAttributes,
      offset: set.slots[0].offset,
      times: () => timesOf(file),
    };
  }
}

export const remnants = dosRemnants({
  format: 'exfat',
  variant: 'exFAT',
  maxClusterSize: 32 * 1024 * 1024,
  codecs: [{ variant: 'exFAT', codec: ENTRY_32 }],
  fixedRootSizes: [],
  hasDotEntries: false,
  isDirectorySector,
  dotEntries: () => undefined,
  entries,
  rootLabel(slots) {
    let label: string | undefined;
    for (const slot of slots) {
      if (slot.bytes[0] === TYPE.label) return labelOf(slot);
      if (slot.bytes[0] === TYPE.bitmap) label = '';
    }
    return label;
  },
  bootAt(source, offset) {
    const geometry = parseRegion(source, offset);
    if (typeof geometry === 'string') return undefined;
    const backup = REGION.length * geometry.sectorSize;
    const start = offset >= backup && !hasTable(source, geometry, offset) ? offset - backup : offset;
    return { ...geometry, variant: 'exFAT', start };
  },
  mountPresent(source) {
    const geometry = readGeometry(source);
    if (typeof geometry === 'string') throw new StrataError(`not an exFAT volume: ${geometry}`);
    return new ExfatVolume(source, geometry, { report: quiet });
  },
});
