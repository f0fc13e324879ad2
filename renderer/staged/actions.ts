import { plural } from '../../shared/text';
import { settleDrafts } from '../edit/drafts';
import { edit } from '../state/api';
import { notices } from '../state/notices.svelte';
import { tellRefusal } from '../state/refusal';
import type { Session } from '../state/session.svelte';
import { ask } from '../ui/ask';

export async function step({ id: image, staged }: Session, action: 'undo' | 'redo'): Promise<void> {
  if (staged[action] !== undefined) await edit(action, { image }).catch(tellRefusal(`Could not ${action}`));
}

/** Returns whether any edits are staged. Text that is still being typed is resolved first, or it would be left out. */
async function ready(session: Session): Promise<boolean> {
  if (!(await settleDrafts(session.id))) return false;
  if (session.staged.steps === 0) notices.show('No edits are staged in this image.');
  return session.staged.steps > 0;
}

export async function review(session: Session): Promise<void> {
  if (await ready(session)) session.reviewing = true;
}

export async function saveAs(session: Session): Promise<void> {
  if (await ready(session)) await edit('saveAs', { image: session.id }).catch(tellRefusal('The image was not saved'));
}

export function confirmDiscard({ staged, summary }: Session): Promise<string | undefined> {
  return ask({
    title: `Discard ${plural(staged.steps, 'staged edit')}?`,
    message: `“${summary.name}” stays as it is. What you discard cannot be brought back.`,
    answers: ['Discard'],
    dangerous: true,
  });
}

export async function discard(session: Session): Promise<void> {
  if (!(await ready(session)) || !(await confirmDiscard(session))) return;
  await edit('discard', { image: session.id }).catch(tellRefusal('Could not discard'));
}
