import { untrack } from 'svelte';
import type { Command, ViewName } from '../../shared/ipc';
import type { Selection, Session } from './session.svelte';

/** The props of every view. A view stays mounted once it has been shown, so it keeps its state. */
export interface ViewProps {
  session: Session;
  /** Whether it is the view in front. */
  active: boolean;
}

type Handlers = Partial<Record<Command, () => void>>;

let listeners: { active: () => boolean; handlers: Handlers }[] = [];

/** Handles menu commands while `active()` is true. Call it during component initialisation. */
export function onCommands(active: () => boolean, handlers: Handlers): void {
  $effect(() => {
    const listener = { active, handlers };
    listeners.push(listener);
    return () => (listeners = listeners.filter((other) => other !== listener));
  });
}

/** Passes a command to the active view, and returns whether the view handled it. */
export function dispatch(command: Command): boolean {
  const handler = listeners.find(({ active, handlers }) => handlers[command] && active())?.handlers[command];
  handler?.();
  return handler !== undefined;
}

/** Calls `reveal` once for each selection that `view` did not make itself, when the view is in front. */
export function onSelection(props: () => ViewProps, view: ViewName, reveal: (selection: Selection) => void): void {
  let shown: Selection | undefined;
  $effect(() => {
    const { session, active } = props();
    const { selection } = session;
    if (!active || selection === shown) return;
    shown = selection;
    if (selection.origin !== view) untrack(() => reveal(selection));
  });
}
