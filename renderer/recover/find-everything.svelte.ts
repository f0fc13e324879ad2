import { SvelteSet } from 'svelte/reactivity';
import type { Session } from '../state/session.svelte';

/** The images whose Recover view has been asked to find everything, and has not yet begun. */
export const askedToFindEverything = new SvelteSet<Session>();

/** Shows the Recover view, and has it scan the whole image unless it has done so already. */
export function findEverything(session: Session): void {
  askedToFindEverything.add(session);
  session.showView('recover');
}
