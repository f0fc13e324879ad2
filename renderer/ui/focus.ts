import { tick } from 'svelte';

/** Where the keyboard goes in a pane, the best first. */
const ENTRIES = [
  '[data-initial]',
  '[role=listbox], [role=application]',
  '[role=tree]',
  'textarea',
  'button, input, select',
];

/** Whether no control in sight has the keyboard. A view's empty frame does not count as one. */
function focusIsFree(): boolean {
  const holder = document.activeElement;
  return !holder || holder.matches('body, [role=tabpanel]') || !holder.checkVisibility();
}

/** A dialog keeps the keyboard, but the window's keys and the menu would still work behind it. */
export function inDialog(): boolean {
  return document.querySelector('dialog[open]') !== null;
}

/** What appears after a jump takes the keyboard once it is drawn, unless the user has put it elsewhere. */
export function claimFocus(target: () => { focus(): void } | null | undefined): void {
  void tick().then(() => focusIsFree() && target()?.focus());
}

/** Gives the keyboard to the first match that takes it, and tells whether one did. */
export function focusInside(pane: Element, selectors = ENTRIES): boolean {
  for (const element of selectors.flatMap((selector) => [...pane.querySelectorAll<HTMLElement>(selector)])) {
    element.focus();
    if (document.activeElement === element) return true;
  }
  return false;
}

/** Moves the keyboard to the next or previous `data-pane` that has a control. */
export function stepPane(by: 1 | -1): void {
  const panes = [...document.querySelectorAll('[data-pane]')].filter((pane) => pane.checkVisibility());
  if (by < 0) panes.reverse();
  const next = panes.findIndex((pane) => pane.contains(document.activeElement)) + 1;
  [...panes.slice(next), ...panes.slice(0, next)].some((pane) => focusInside(pane));
}
