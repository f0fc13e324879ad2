import type { VolumeInfo } from '../../../../shared/model';
import { attempt, CancelledError, damage, StrataError } from '../../core/errors';
import { overlaps } from '../../core/ranges';
import type { DeletedEntry } from '../../fs/api/deleted';
import type { Volume } from '../../fs/api/driver';
import { walk } from '../../fs/api/walk';
import type { VolumeSystem } from '../../graph/volume-system';
import { FreeSpace } from './free-space';

/** A mounted volume with its free space. */
export interface RecoveryVolume {
  volumeInfo: VolumeInfo;
  volume: Volume;
  free: FreeSpace;
  /** Whether any of these bytes of a lost volume now lie inside a volume that is not lost. */
  isOverlaid(offset: number, length: number): boolean;
}

/**
 * A file that a volume's metadata describes. It is deleted, unless `live` says that it is still in the volume's tree.
 */
export interface RecordedFile extends DeletedEntry {
  live?: true;
}

/** Mounts a volume for recovery. If that fails, it reports why and gives undefined. */
export function mountForRecovery(disk: VolumeSystem, volumeInfo: VolumeInfo): RecoveryVolume | undefined {
  const report = disk.reporter(volumeInfo);
  try {
    const volume = disk.mount(volumeInfo);
    const others = disk.volumes
      .filter((other) => volumeInfo.lost && !other.lost && other.offset !== volumeInfo.offset)
      .map((other) => ({ offset: other.offset - volumeInfo.offset, length: disk.volumeSize(other) }));
    const isOverlaid = (offset: number, length: number): boolean =>
      others.some((other) => overlaps(other, { offset, length }));
    return { volumeInfo, volume, free: new FreeSpace(volume, report), isOverlaid };
  } catch (error) {
    if (!(error instanceof StrataError) || error instanceof CancelledError) throw error;
    report(damage(error.message, `volume ${volumeInfo.index}`));
    return undefined;
  }
}

/** Lists a volume's deleted entries. Damage is reported, and ends the list. */
export function* deletedEntries(
  disk: VolumeSystem,
  { volumeInfo, volume }: RecoveryVolume,
  tick?: () => void,
): Generator<DeletedEntry> {
  const report = disk.reporter(volumeInfo);
  const where = 'deleted files';
  const entries = attempt(report, where, () => volume.deleted?.(tick)[Symbol.iterator]());
  for (let next; entries && (next = attempt(report, where, () => entries.next())) && !next.done;) yield next.value;
}

/**
 * Describes a file in a volume's tree. A lost volume may have been overwritten, so its files are assessed like deleted
 * ones.
 */
export function liveFile({ lost }: VolumeInfo, { path, node }: Pick<RecordedFile, 'path' | 'node'>): RecordedFile {
  if (node.remnant) return { path, node, live: true, method: 'former volume', ...node.remnant };
  const method = lost ? 'lost volume' : 'live';
  return { path, node, named: true, live: true, method, layout: lost ? 'recorded' : 'verified' };
}

export function* liveFiles(disk: VolumeSystem, { volumeInfo, volume }: RecoveryVolume): Generator<RecordedFile> {
  for (const entry of walk({ path: '/', node: volume.root }, { report: disk.reporter(volumeInfo) })) {
    yield liveFile(volumeInfo, entry);
  }
}
