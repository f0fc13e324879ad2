import type { CellStore } from './cells';

const REDRAW_MS = 150;

/** Loads a store's cells while `active()` is true. Returns a counter that increases a few times a second meanwhile. */
export function loadCells(current: () => CellStore | undefined, active: () => boolean): { readonly version: number } {
  let version = $state(0);
  let changes = 0;

  $effect(() => {
    const store = current();
    if (!store || !active()) return;
    let going = true;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const redraw = (): void => {
      clearTimeout(timer);
      timer = undefined;
      version = ++changes;
    };
    store.watch(() => going && (timer ??= setTimeout(redraw, REDRAW_MS)));
    void store.loadAll(() => going).then(redraw);
    return () => (going = false);
  });

  return {
    get version() {
      return version;
    },
  };
}
