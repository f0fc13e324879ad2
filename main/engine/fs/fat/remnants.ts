/* How the remains of a former FAT volume are recognised and read. */

import { quiet } from '../../core/quietly';
import { peek } from '../../io/sources/peek';
import type { FormatOptions } from '../api/options';
import { codePage } from '../common/dos/codepage';
import { SLOT_SIZE, type DirectorySlot } from '../common/dos/folder';
import { dosRemnants } from '../common/dos/former';
import { SECTOR, type FormerEntry } from '../common/dos/former/format';
import { ENTRY_12, ENTRY_16, ENTRY_28 } from '../common/dos/table';
import { hasTable, parseBoot, requireGeometry } from './boot';
import { restoreName } from './deleted/names';
import { parseDirectory } from './directory';
import { clusterOf, dotEntries, isDirectorySector, isEntry } from './directory-sector';
import { labelText, shortName } from './names';
import { timesOf } from './node';
import { ATTR } from './records';
import { FatVolume } from './volume';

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
