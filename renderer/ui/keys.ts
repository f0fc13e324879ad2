const MAC = navigator.userAgent.includes('Macintosh');

/** The modifier of most shortcuts, as it is printed on this platform's keyboards. */
export const MODIFIER = MAC ? '⌘' : 'Ctrl';

export function hasModifier(event: KeyboardEvent | MouseEvent): boolean {
  return MAC ? event.metaKey : event.ctrlKey;
}

/** Whether a key press opens the context menu. Shift+F10 counts too, because many keyboards have no menu key. */
export function isMenuKey({ key, shiftKey }: KeyboardEvent): boolean {
  return key === 'ContextMenu' || (key === 'F10' && shiftKey);
}

export function byPlatform<T>(mac: T, others: T): T {
  return MAC ? mac : others;
}
