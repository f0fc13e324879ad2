import { focusIsFree } from '../hex/focus';

/** A list that loads after a jump takes the keyboard, unless the user has put it elsewhere. */
export async function claimFocus(list: { focus(): void } | undefined): Promise<void> {
  if (list && (await focusIsFree())) list.focus();
}
