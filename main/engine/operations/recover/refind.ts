import type { ByteRun, FoundKey, RecoveredFile } from '../../../../shared/model';
import { StrataError } from '../../core/errors';
import type { DeletedEntry } from '../../fs/api/deleted';
import { lookup } from '../../fs/api/walk';
import type { VolumeSystem } from '../../graph/volume-system';
import { fileOfRuns } from './carved';
import { assessFile } from './deleted-file';
import type { Found } from './found';
import { deletedEntries, liveFile, mountForRecovery, type RecordedFile, type RecoveryVolume } from './volumes';

interface CachedVolume {
  mounted: RecoveryVolume;
  deleted?: DeletedEntry[];
}

/** Caches the mounted volumes of each device, by their offsets. */
const cache = new WeakMap<VolumeSystem, Map<number, CachedVolume>>();

function staleResultError({ name }: RecoveredFile): StrataError {
  return new StrataError(`"${name}" is no longer where it was found; run the recovery again`, 'ESTALE');
}

function cachedVolumeOf(disk: VolumeSystem, file: RecoveredFile): CachedVolume {
  const volumes = cache.get(disk) ?? new Map<number, CachedVolume>();
  cache.set(disk, volumes);
  const volumeInfo = disk.volumes.find(({ offset }) => offset === file.volumeOffset);
  const mounted = volumeInfo && (volumes.get(volumeInfo.offset)?.mounted ?? mountForRecovery(disk, volumeInfo));
  if (!mounted) throw staleResultError(file);
  if (!volumes.has(volumeInfo.offset)) volumes.set(volumeInfo.offset, { mounted });
  return volumes.get(volumeInfo.offset)!;
}

function recordedFileOf(
  disk: VolumeSystem,
  from: CachedVolume,
  path: string,
  { entry }: FoundKey,
): RecordedFile | undefined {
  const { volumeInfo, volume } = from.mounted;
  if (entry === undefined) return liveFile(volumeInfo, lookup(volume.root, path));
  return (from.deleted ??= [...deletedEntries(disk, from.mounted)])[entry];
}

/**
 * Rebuilds a result from its plain data, for example in another thread. If the file is on a lost volume, `disk` must
 * have adopted that volume.
 */
export function refind(disk: VolumeSystem, file: RecoveredFile, key: FoundKey): Found {
  const { offset, allocation, folders } = key;
  const found = { file, key, offset, allocation, folders };
  if (file.path === undefined || key.byRuns) {
    return { ...found, node: fileOfRuns(file.name, file.size, file.runs as Required<ByteRun>[]), source: disk.source };
  }
  const from = cachedVolumeOf(disk, file);
  const recorded = recordedFileOf(disk, from, file.path, key);
  // A user's signature may have decided among the file's layouts, so the layout is recognized by its runs.
  for (const node of recorded ? [recorded.node, ...(recorded.alternatives ?? [])] : []) {
    const again = assessFile({ ...recorded!, node, alternatives: [] }, from.mounted);
    if (JSON.stringify(again.file.runs) !== JSON.stringify(file.runs)) continue;
    return { ...found, node: again.node, source: again.source };
  }
  throw staleResultError(file);
}
