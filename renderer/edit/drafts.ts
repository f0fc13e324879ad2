import { copyText } from '../state/api';
import { ask } from '../ui/ask';

/** Text that has been typed and not saved. */
export interface Draft {
  image: number;
  name: string;
  /** Returns whether the text was saved. If it was not, the editor is shown with the reason. */
  save(): Promise<boolean>;
  discard(): void;
}

const drafts = new Set<Draft>();
let asking = false;

/** Registers a draft until the returned function is called. */
export function holdDraft(draft: Draft): () => void {
  drafts.add(draft);
  return () => drafts.delete(draft);
}

export function hasDrafts(): boolean {
  return drafts.size > 0;
}

/** Asks whether to save a draft. Returns true once it has been saved or discarded. */
export async function settleDraft(draft: Draft): Promise<boolean> {
  if (asking) return false;
  asking = true;
  const answer = await ask({
    title: `Save the changes to “${draft.name}”?`,
    message: 'They are lost unless you save them.',
    answers: ['Don’t save', 'Save'],
  });
  asking = false;
  if (answer === undefined || (answer === 'Save' && !(await draft.save()))) return false;
  drafts.delete(draft);
  draft.discard();
  return true;
}

/** Call this before closing an image or turning its editing off, and continue only if it returns true. */
export async function settleDrafts(image?: number): Promise<boolean> {
  for (const draft of [...drafts]) {
    if ((image ?? draft.image) === draft.image && !(await settleDraft(draft))) return false;
  }
  return true;
}

/** Offers to copy unsaved text whose editor closed without asking, for example because its volume disappeared. */
export async function offerCopy(name: string, text: string): Promise<void> {
  const title = `The changes to “${name}” were not saved`;
  const message = 'The file is no longer open. Copy the text to keep it; otherwise it is lost.';
  if (await ask({ title, message, answers: ['Copy the text'] })) copyText(text);
}
