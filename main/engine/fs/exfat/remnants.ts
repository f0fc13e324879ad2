/* How the remains of a former exFAT volume are recognised and read. */

import { StrataError } from '../../core/errors';
import { quiet } from '../../core/quietly';
import type { DirectorySlot } from '../common/dos/folder';
import { dosRemnants } from '../common/dos/former';
import type { FormerEntry } from '../common/dos/former/format';
import { ENTRY_32 } from '../common/dos/table';
import { hasTable, parseRegion, readGeometry, REGION } from './boot';
import { hasGoodChecksum } from './checksum';
import { parseDirectory, parseFile } from './directory';
import { isDirectorySector } from './directory-sector';
import { timesOf } from './node';
import { DIRECTORY, NO_FAT_CHAIN, TYPE } from './records';
import { labelOf } from './system-files';
import { ExfatVolume } from './volume';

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
