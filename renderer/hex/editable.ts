import { INNER_READ_ONLY } from '../../shared/devices';
import type { SourceRef } from '../../shared/requests';
import type { Session } from '../state/session.svelte';
import { capitalise } from '../ui/format';

/** Why an edit was not made. `off` means that editing is turned off, which the user can fix with one click. */
export interface Refusal {
  kind: 'off' | 'note' | 'error';
  message: string;
}

/** Returns why `source`, or the disk, cannot be edited now, or undefined if it can. */
export function whyLocked(session: Session, source?: SourceRef): Refusal | undefined {
  if (session.at !== undefined || (source && 'at' in source && source.at !== undefined)) {
    return { kind: 'note', message: 'A point in history cannot be edited. Choose the live volume in the sidebar.' };
  }
  if (source?.kind === 'file' && source.deleted !== undefined) {
    return { kind: 'note', message: 'A deleted file cannot be edited.' };
  }
  if (source?.kind === 'disk' && source.device !== undefined)
    return { kind: 'note', message: `${capitalise(INNER_READ_ONLY)}.` };
  const { uneditable } = session.summary;
  if (uneditable !== undefined) return { kind: 'note', message: capitalise(uneditable) };
  const volumeInfo =
    source && 'volume' in source && session.summary.allVolumes.find(({ index }) => index === source.volume);
  if (volumeInfo && volumeInfo.can.readOnly)
    return { kind: 'note', message: `${capitalise(volumeInfo.can.readOnly)}.` };
  if (session.editing) return undefined;
  return { kind: 'off', message: 'Editing is off. With it on, changes are staged until you commit them.' };
}
