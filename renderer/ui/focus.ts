import { tick } from 'svelte';

/** Selectors for the element to focus in a pane, in order of preference. */
const ENTRIES = [
  '[data-initial]',
  '[role=listbox], [role=application]',
  '[role=tree]',
  'textarea',
  'button, input, select',
];

/** Whether no visible control has the focus. A view's empty frame does not count as a control. */
function focusIsFree(): boolean {
  const holder = document.activeElement;
  return !holder || holder.matches('body, [role=tabpanel]') || !holder.checkVisibility();
}

/** Whether a dialog is open. A dialog traps the focus, but the window's shortcuts and the menu still work behind it. */
export function inDialog(): boolean {
  return document.querySelector('dialog[open]') !== null;
}

/** Focuses the target of a jump once it has been rendered, unless the user has moved the focus elsewhere. */
export function claimFocus(target: () => { focus(): void } | null | undefined): void {
  void tick().then(() => focusIsFree() && target()?.focus());
}

/** Focuses the first matching element that accepts the focus, and returns whether there was one. */
export function focusInside(pane: Element, selectors = ENTRIES): boolean {
  for (const element of selectors.flatMap((selector) => [...pane.querySelectorAll<HTMLElement>(selector)])) {
    element.focus();
    if (document.activeElement === element) return true;
  }
  return false;
}

/** Moves the focus to the next or previous `data-pane` that has a control. */
export function stepPane(by: 1 | -1): void {
  const panes = [...document.querySelectorAll('[data-pane]')].filter((pane) => pane.checkVisibility());
  if (by < 0) panes.reverse();
  const next = panes.findIndex((pane) => pane.contains(document.activeElement)) + 1;
  [...panes.slice(next), ...panes.slice(0, next)].some((pane) => focusInside(pane));
}
