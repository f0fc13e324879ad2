import type { VolumeInfo } from '../../../../shared/model';
import { attempt, CancelledError, damage, StrataError } from '../../core/errors';
import { overlaps } from '../../core/ranges';
import type { DeletedEntry } from '../../fs/api/deleted';
import type { Volume } from '../../fs/api/driver';
import { walk } from '../../fs/api/walk';
import type { VolumeSystem } from '../../graph/volume-system';
import { FreeSpace } from './free-space';

/** A volume, as recovery needs it. */
export interface Place {
  volumeInfo: VolumeInfo;
  volume: Volume;
  free: FreeSpace;
  /** Whether some of these bytes of a lost volume now belong to one that is not lost. */
  isOverlaid(offset: number, length: number): boolean;
}

/** A file that a volume remembers, or with `held`, still holds. */
export interface Memory extends DeletedEntry {
  held?: true;
}

/** Undefined, after a report, if the volume cannot be mounted. */
export function placeOf(disk: VolumeSystem, volumeInfo: VolumeInfo): Place | undefined {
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

/** What a volume tells of deleted files before damage stops it. */
export function* deletedEntries(
  disk: VolumeSystem,
  { volumeInfo, volume }: Place,
  tick?: () => void,
): Generator<DeletedEntry> {
  const report = disk.reporter(volumeInfo);
  const where = 'deleted files';
  const entries = attempt(report, where, () => volume.deleted?.(tick)[Symbol.iterator]());
  for (let next; entries && (next = attempt(report, where, () => entries.next())) && !next.done;) yield next.value;
}

/** Anything may have written over a lost volume since, so its files are judged as deleted ones are. */
export function heldMemory({ lost }: VolumeInfo, { path, node }: Pick<Memory, 'path' | 'node'>): Memory {
  const method = lost ? 'lost volume' : 'live';
  return { path, node, named: true, held: true, method, layout: lost ? 'recorded' : 'verified' };
}

export function* heldEntries(disk: VolumeSystem, { volumeInfo, volume }: Place): Generator<Memory> {
  for (const entry of walk({ path: '/', node: volume.root }, { report: disk.reporter(volumeInfo) })) {
    yield heldMemory(volumeInfo, entry);
  }
}
