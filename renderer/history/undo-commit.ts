import type { EditResult } from '../../shared/answers';
import type { CommitRow } from '../../shared/staging';
import { edit, query } from '../state/api';
import type { Session } from '../state/session.svelte';
import { ask } from '../ui/ask';

/** Undoes a commit after asking for confirmation. Returns null if the user declines. */
export async function undoCommit(session: Session, { id, description }: CommitRow): Promise<EditResult | null> {
  const message = `“${description}” is taken back: the bytes that it wrote to ${session.summary.name} become what they were before.`;
  if (!(await ask({ title: 'Undo the last commit?', message, answers: ['Undo'], dangerous: true }))) return null;
  return edit('undoCommit', { image: session.id, commit: id });
}

export async function undoLastCommit(session: Session): Promise<EditResult | null> {
  const [last] = (await query('commits', { image: session.id, start: 0, count: 1 })).rows;
  if (!last?.undoable) throw new Error(last?.blocked ?? 'the journal has no commit to undo');
  return undoCommit(session, last);
}
