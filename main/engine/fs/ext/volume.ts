import { damage, note, StrataError, type Report } from '../../core/errors';
import type { Source } from '../../core/source';
import { flagNames } from '../../core/struct';
import { namesOf } from '../../core/struct/names';
import type { Volume } from '../api/driver';
import type { MountOptions } from '../api/options';
import { NOT_UNMOUNTED } from '../common/state';
import { deletedIn } from './deleted';
import { volumeDetails } from './details';
import { FileSystem } from './filesystem';
import { COMPAT, INCOMPAT, READABLE_INCOMPAT, STATE } from './flags';
import { freeRanges } from './bitmap';
import type { Geometry } from './geometry';
import { hasInternalJournal } from './journal';
import { replay } from './journal-replay';
import { MetadataRegions } from './regions';
import { mapsOf } from './map';
import { ExtNode } from './node';
import { ROOT_INODE, SUPERBLOCK_OFFSET } from './records';
import { structuresOf } from './structures';
import { findSuperblock } from './superblock';
import { unreachableIn } from './unreachable';

const WHERE = 'superblock';
const CRC32C = 1;

function checkFeatures({ sb, variant, hasChecksums }: Geometry): void {
  const unread = flagNames((sb.s_feature_incompat & ~READABLE_INCOMPAT) >>> 0, namesOf(INCOMPAT));
  if (hasChecksums && sb.s_checksum_type !== CRC32C) unread.push(`checksum type ${sb.s_checksum_type}`);
  if (unread.length === 0) return;
  throw new StrataError(
    `this ${variant} volume needs features that Strata does not read (${unread.join(', ')}); its bytes can still be viewed and scanned`,
    'ENOTSUP',
  );
}

function reportState(geometry: Geometry, report: Report, isRepaired = false): void {
  if (geometry.offset !== SUPERBLOCK_OFFSET) {
    report(
      damage(
        'it is damaged, so the backup in group 1 is used, and the journal is not replayed',
        WHERE,
        SUPERBLOCK_OFFSET,
      ),
    );
  } else if (geometry.checksumIsBad) report(damage('it has a bad checksum', WHERE, geometry.offset));
  // With a journal, Linux leaves the flag set. mke2fs clears it in the backups.
  const isBackup = isRepaired || geometry.offset !== SUPERBLOCK_OFFSET;
  const tellsState = !geometry.compat(COMPAT.has_journal) && !isBackup;
  if (tellsState && !(geometry.sb.s_state & STATE.clean)) report(note(NOT_UNMOUNTED, WHERE, geometry.offset));
  if (geometry.sb.s_state & STATE.errors) report(note('the volume is marked as having errors', WHERE, geometry.offset));
}

/** Returns the volume after journal recovery, and a short description of its journal. */
function recover(stored: FileSystem): { fs: FileSystem; journal?: string } {
  const { geometry, report } = stored;
  if (!geometry.compat(COMPAT.has_journal)) return { fs: stored };
  if (!geometry.incompat(INCOMPAT.needs_recovery) || geometry.offset !== SUPERBLOCK_OFFSET) {
    return {
      fs: stored,
      journal: hasInternalJournal(stored) ? `Inode ${geometry.sb.s_journal_inum}` : 'On another device',
    };
  }
  const { source, summary } = replay(stored);
  // The journal may hold a newer superblock too.
  const newer = findSuperblock(source);
  const usable = typeof newer !== 'string' && newer.blockSize === geometry.blockSize;
  if (usable) checkFeatures(newer);
  else report(damage('its copy of the superblock is damaged, and is not used', 'journal'));
  return { fs: new FileSystem(source, usable ? newer : geometry, report, stored.verify), journal: summary };
}

export function mount(source: Source, { report, verify, isRepaired }: MountOptions): Volume {
  const found = findSuperblock(source);
  if (typeof found === 'string') throw new StrataError(`this is not an ext volume: ${found}`);
  checkFeatures(found);
  const stored = new FileSystem(source, found, report, verify);
  const { fs, journal } = recover(stored);
  reportState(fs.geometry, report, isRepaired);
  let layout: MetadataRegions | undefined;
  const volume: Volume = {
    root: new ExtNode(fs, '', ROOT_INODE),
    source: fs.source,
    unit: { name: 'block', size: fs.geometry.blockSize, offset: 0, first: 0 },
    details: () => volumeDetails(fs.geometry, journal),
    structures: () => structuresOf(fs),
    regions: (range) => (layout ??= new MetadataRegions(fs)).regions(range),
    records: (range) => (layout ??= new MetadataRegions(fs)).records(range),
    freeRanges: (range) => freeRanges(fs, range),
    maps: () => mapsOf(fs, volume),
    deleted: (progress) => deletedIn(fs, progress),
    unreachable: (progress) => unreachableIn(fs, progress),
  };
  return volume;
}
