import type { VolumeInfo } from '../../../shared/model';
import type { FileNode } from '../../engine/fs/api/node';
import type { Entry } from '../../engine/fs/api/walk';
import type { VolumeSystem } from '../../engine/graph/volume-system';
import { assessFile } from '../../engine/operations/recover/deleted-file';
import { liveFile, mountForRecovery, type RecoveryVolume } from '../../engine/operations/recover/volumes';

const mounts = new WeakMap<VolumeInfo, RecoveryVolume | undefined>();

/**
 * Gives a file of a former volume as a recovery would: in its likeliest layout, and unreadable where a live file has
 * overwritten it.
 */
export function assessedEntry(disk: VolumeSystem, volumeInfo: VolumeInfo, entry: Entry): Entry {
  if (entry.node.type !== 'file') return entry;
  if (!mounts.has(volumeInfo)) mounts.set(volumeInfo, mountForRecovery(disk, volumeInfo));
  const mounted = mounts.get(volumeInfo);
  if (!mounted) return entry;
  const { node, assessment } = assessFile(liveFile(volumeInfo, entry), mounted);
  const members: Partial<FileNode> = {
    stat: () => node.stat(),
    extents: () => node.extents(),
    doubt: () => assessment.doubt ?? node.doubt?.(),
  };
  return { ...entry, node: Object.create(entry.node, Object.getOwnPropertyDescriptors(members)) as FileNode };
}
