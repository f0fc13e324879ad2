import { tick } from 'svelte';

/** Whether, once the page is drawn, no control in sight has the keyboard. */
export async function focusIsFree(): Promise<boolean> {
  await tick();
  const holder = document.activeElement;
  return !holder || holder.matches('body, [role=tabpanel]') || !holder.checkVisibility();
}
