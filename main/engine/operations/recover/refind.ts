import type { ByteRun, FoundKey, RecoveredFile } from '../../../../shared/model';
import type { Disk } from '../../graph/disk-image';
import { StrataError } from '../../core/errors';
import type { DeletedEntry } from '../../fs/api/deleted';
import { lookup } from '../../fs/api/walk';
import { fileOfRuns } from './carved';
import type { Found } from './found';
import { deletedEntries, heldMemory, placeOf, type Memory, type Place } from './places';
import { remembered } from './deleted-file';

interface Known {
  place: Place;
  deleted?: DeletedEntry[];
}

/** By the offsets of their volumes. */
const known = new WeakMap<Disk, Map<number, Known>>();

function gone({ name }: RecoveredFile): StrataError {
  return new StrataError(`"${name}" is no longer where it was found; run the recovery again`, 'ESTALE');
}

function knownOf(disk: Disk, file: RecoveredFile): Known {
  const volumes = known.get(disk) ?? new Map<number, Known>();
  known.set(disk, volumes);
  const slot = disk.volumes.find(({ offset }) => offset === file.volumeOffset);
  const place = slot && (volumes.get(slot.offset)?.place ?? placeOf(disk, slot));
  if (!place) throw gone(file);
  if (!volumes.has(slot.offset)) volumes.set(slot.offset, { place });
  return volumes.get(slot.offset)!;
}

function memoryOf(disk: Disk, from: Known, path: string, { entry }: FoundKey): Memory | undefined {
  const { slot, volume } = from.place;
  if (entry === undefined) return heldMemory(slot, lookup(volume.root, path));
  return (from.deleted ??= [...deletedEntries(disk, from.place)])[entry];
}

/** Makes a result again from its plain data, as in another thread. A lost volume must have been adopted. */
export function refind(disk: Disk, file: RecoveredFile, key: FoundKey): Found {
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
