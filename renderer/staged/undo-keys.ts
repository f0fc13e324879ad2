import { host } from '../state/api';
import { hasModifier } from '../ui/keys';

const TEXT = '.monaco-editor, textarea, input:not([type=checkbox], [type=radio], [type=range])';

/** Whether Undo and Redo apply to the focused text control instead of the staged edits. */
export function isTyping(): boolean {
  return !!document.activeElement?.closest(TEXT);
}

/** Passes the menu's Undo or Redo on to the text that has the focus. */
export async function stepTyping(action: 'undo' | 'redo'): Promise<void> {
  const inMonaco = document.activeElement?.closest('.monaco-editor');
  if (inMonaco && (await import('../preview/monaco')).triggerFocused(action)) return;
  await host('textHistory', { action });
}

/** Returns whether a key press means Undo or Redo for the staged edits. */
export function stepOf(event: KeyboardEvent): 'undo' | 'redo' | undefined {
  if (event.defaultPrevented || event.altKey || !hasModifier(event) || isTyping()) return undefined;
  if (event.key.toLowerCase() !== 'z') return undefined;
  return event.shiftKey ? 'redo' : 'undo';
}
