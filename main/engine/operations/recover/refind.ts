import type { ByteRun, FoundKey, RecoveredFile } from '../../../../shared/model';
import { StrataError } from '../../core/errors';
import type { DeletedEntry } from '../../fs/api/deleted';
import { lookup } from '../../fs/api/walk';
import type { VolumeSystem } from '../../graph/volume-system';
import { fileOfRuns } from './carved';
import { remembered } from './deleted-file';
import type { Found } from './found';
import { deletedEntries, heldMemory, placeOf, type Memory, type Place } from './places';

interface Known {
  place: Place;
  deleted?: DeletedEntry[];
}

/** By the offsets of their volumes. */
const known = new WeakMap<VolumeSystem, Map<number, Known>>();

function gone({ name }: RecoveredFile): StrataError {
  return new StrataError(`"${name}" is no longer where it was found; run the recovery again`, 'ESTALE');
}

function knownOf(disk: VolumeSystem, file: RecoveredFile): Known {
  const volumes = known.get(disk) ?? new Map<number, Known>();
  known.set(disk, volumes);
  const volumeInfo = disk.volumes.find(({ offset }) => offset === file.volumeOffset);
  const place = volumeInfo && (volumes.get(volumeInfo.offset)?.place ?? placeOf(disk, volumeInfo));
  if (!place) throw gone(file);
  if (!volumes.has(volumeInfo.offset)) volumes.set(volumeInfo.offset, { place });
  return volumes.get(volumeInfo.offset)!;
}

function memoryOf(disk: VolumeSystem, from: Known, path: string, { entry }: FoundKey): Memory | undefined {
  const { volumeInfo, volume } = from.place;
  if (entry === undefined) return heldMemory(volumeInfo, lookup(volume.root, path));
  return (from.deleted ??= [...deletedEntries(disk, from.place)])[entry];
}

/** Makes a result again from its plain data, as in another thread. A lost volume must have been adopted. */
export function refind(disk: VolumeSystem, file: RecoveredFile, key: FoundKey): Found {
  const { offset, allocation, folders } = key;
  const found = { file, key, offset, allocation, folders };
  if (file.path === undefined || key.byRuns) {
    return { ...found, node: fileOfRuns(file.name, file.size, file.runs as Required<ByteRun>[]), source: disk.source };
  }
  const from = knownOf(disk, file);
  const memory = memoryOf(disk, from, file.path, key);
  // A user's signature may have chosen among its layouts, so the one that was found is picked by its runs.
  for (const node of memory ? [memory.node, ...(memory.alternatives ?? [])] : []) {
    const again = remembered({ ...memory!, node, alternatives: [] }, from.place);
    if (JSON.stringify(again.file.runs) !== JSON.stringify(file.runs)) continue;
    return { ...found, node: again.node, source: again.source };
  }
  throw gone(file);
}
