import { pointTitle } from '../../shared/history';
import type { HistoryPoint } from '../../shared/model';
import { baseName } from '../../shared/paths';
import type { FileRef, VolumeRef } from '../../shared/requests';
import { edit } from '../state/api';
import { jobs } from '../state/jobs.svelte';
import { notices } from '../state/notices.svelte';
import type { Session } from '../state/session.svelte';
import { ask } from '../ui/ask';

/** Returns the tooltip for a button that is disabled because editing is off. */
export function editingHint(session: Session): string | undefined {
  return session.editing ? undefined : 'Turn editing on first';
}

export function exportFile({ path, id, ...volume }: FileRef): void {
  void jobs.start('export', { ...volume, files: [{ path, id }], all: false, manifest: 'none' });
}

export async function restore(volume: VolumeRef, path: string, point: HistoryPoint): Promise<void> {
  const answer = await ask({
    title: `Restore “${baseName(path)}”?`,
    message: `${path} in the live tree becomes what it was at ${pointTitle(point)}. This makes a new point in the history.`,
    answers: ['Restore'],
  });
  if (answer) await edit('restore', { ...volume, path, from: point.id }).catch(notices.fail);
}

export async function deleteSnapshot(volume: VolumeRef, point: HistoryPoint): Promise<void> {
  const answer = await ask({
    title: `Delete the snapshot “${pointTitle(point)}”?`,
    message: 'Its space can then be reused, and files that only this snapshot holds will be lost.',
    answers: ['Delete'],
    dangerous: true,
  });
  if (answer) await edit('deleteSnapshot', { ...volume, name: point.name ?? point.id }).catch(notices.fail);
}
