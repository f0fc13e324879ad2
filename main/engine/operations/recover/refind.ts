import type { ByteRun, FoundKey, RecoveredFile, VolumeInfo } from '../../../../shared/model';
import { StrataError } from '../../core/errors';
import { extentsOf } from '../../fs/api/content';
import type { FileNode } from '../../fs/api/node';
import { lookup } from '../../fs/api/walk';
import type { VolumeSystem } from '../../graph/volume-system';
import { fileOfRuns } from './carved';
import type { Found } from './found';
import { lengthened, runsOf, withExtents, withoutParts } from './layout';
import { liveFile, recordedFiles, type RecordedFile } from './volumes';

/** Caches the lists of records of each device, by the volume's number and the list's name. */
const cache = new WeakMap<VolumeSystem, Map<string, RecordedFile[]>>();

function staleResultError({ name }: RecoveredFile): StrataError {
  return new StrataError(`"${name}" is no longer where it was found; run the recovery again`, 'ESTALE');
}

/**
 * The volumes that a result may be from, the likeliest first. A former volume's number depends on what else has been
 * found, so it may differ between two openings of an image.
 */
function volumesOf(disk: VolumeSystem, { former, volume, volumeOffset }: RecoveredFile): VolumeInfo[] {
  return (former ? disk.formerVolumes : disk.volumes)
    .filter(({ offset }) => offset === volumeOffset)
    .sort((a, b) => Number(b.index === volume) - Number(a.index === volume));
}

function recordedFileOf(
  disk: VolumeSystem,
  volumeInfo: VolumeInfo,
  file: RecoveredFile,
  { entry, list }: FoundKey,
): RecordedFile | undefined {
  const volume = disk.mount(volumeInfo);
  // A former volume's paths need not be unique, and may have been given an extension.
  if (entry === undefined || (list === 'tree' && !file.former))
    return liveFile(volumeInfo, lookup(volume.root, file.path!));
  const lists = cache.get(disk) ?? new Map<string, RecordedFile[]>();
  cache.set(disk, lists);
  const name = `${volumeInfo.index} ${list}`;
  if (!lists.has(name)) lists.set(name, [...recordedFiles(disk, { volumeInfo, volume }, list)]);
  return lists.get(name)![entry];
}

/** Gives a layout as the result had it, or undefined if the result had another one. */
function matching(node: FileNode, base: number, file: RecoveredFile, { overwritten }: FoundKey): FileNode | undefined {
  if (node.type !== 'file') return undefined;
  let extents = [...extentsOf(node)];
  const more = file.size - node.stat().size;
  if (more > 0 && extents.at(-1)?.kind === 'data') extents = lengthened(extents, more);
  if (overwritten) extents = withoutParts(extents, overwritten);
  if (JSON.stringify(runsOf(extents, base)) !== JSON.stringify(file.runs)) return undefined;
  return more > 0 || overwritten ? withExtents(node, extents) : node;
}

/**
 * Rebuilds a result from its plain data, for example in another thread. If the file is on a lost or former volume,
 * `disk` must have adopted that volume.
 */
export function refind(disk: VolumeSystem, file: RecoveredFile, key: FoundKey): Found {
  const { offset, allocation, folders } = key;
  const found = { file, key, offset, allocation, folders };
  if (file.path === undefined || key.byRuns) {
    return { ...found, node: fileOfRuns(file.name, file.size, file.runs as Required<ByteRun>[]), source: disk.source };
  }
  for (const volumeInfo of volumesOf(disk, file)) {
    const recorded = recordedFileOf(disk, volumeInfo, file, key);
    for (const layout of recorded ? [recorded.node, ...(recorded.alternatives ?? [])] : []) {
      const node = matching(layout, volumeInfo.offset, file, key);
      if (node) return { ...found, node, source: disk.mount(volumeInfo).source };
    }
  }
  throw staleResultError(file);
}
