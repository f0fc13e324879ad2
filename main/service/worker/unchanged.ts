import type { VolumeRef } from '../../../shared/requests';
import type { ReadTask } from '../protocol';
import type { Reader } from './reader';

/**
 * Throws if the image has changed during a task. An export of a snapshot may continue while Strata edits the live
 * volume.
 */
export function checkUnchanged(reader: Reader, task: ReadTask): void {
  if (!reader.changeDetector.changed) return;
  const ref = task.kind === 'job' && task.name === 'export' ? (task.request as VolumeRef) : undefined;
  if (ref?.at !== undefined && reader.disk.changedFiles(reader.mount(ref).volumeInfo, ref.at).length === 0) return;
  reader.changeDetector.check();
}
