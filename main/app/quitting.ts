import { setTimeout as sleep } from 'node:timers/promises';
import { app, type BrowserWindow } from 'electron';
import type { Service } from '../service/service';
import { showMessage } from './dialogs';
import { failureOf } from './failure';
import type { Store } from './store';
import type { Unsaved } from './unsaved';

/** A thread that waits on a dead disk must not keep the app from quitting. */
const QUIT_TIMEOUT_MS = 5000;
/** The app waits this long for an edit to end before it asks the user. */
const BRIEF_EDIT_MS = 2000;

type Work = Pick<Service, 'writing' | 'editing' | 'editsEnded' | 'cancelEdits'>;

async function mayClose(window: BrowserWindow, work: Work): Promise<boolean> {
  await Promise.race([work.editsEnded(), sleep(BRIEF_EDIT_MS)]);
  const { editing, writing } = work;
  if (!editing && !writing) return true;
  const response = await showMessage(window, {
    type: 'warning',
    message: editing ? 'An image is still being edited.' : 'Files are still being written.',
    detail: 'If you quit now, what is finished is kept, and the rest will not be saved.',
    buttons: ['Keep Working', 'Stop and Quit', ...(writing ? [] : ['Quit When Done'])],
    defaultId: 0,
    cancelId: 0,
  });
  if (response === 1) work.cancelEdits();
  if (response === 2) await work.editsEnded();
  return response !== 0;
}

/**
 * Lets the window close at once, unless something is being written or edits are staged. In that case it asks the user
 * first.
 */
function confirmClose(window: BrowserWindow, work: Work, unsaved: Unsaved): void {
  let state: 'open' | 'asking' | 'agreed' = 'open';
  // When Windows shuts down it ends the app without closing its window.
  window.on('query-session-end', (event) => {
    if (!unsaved.any && !work.writing && !work.editing) return;
    event.preventDefault();
    setImmediate(() => window.isDestroyed() || window.close());
  });
  window.on('close', async (event) => {
    // The page may have delayed a close that the user agreed to, and more edits may have been staged since.
    if (!unsaved.any && (state === 'agreed' || !(work.writing || work.editing))) return;
    event.preventDefault();
    if (state === 'asking') return;
    state = 'asking';
    state = (await mayClose(window, work)) && (await unsaved.settleAll('quitting')) ? 'agreed' : 'open';
    if (state === 'agreed') setImmediate(() => window.isDestroyed() || window.close());
  });
}

export function handleQuit(window: BrowserWindow, service: Service, store: Store, unsaved: Unsaved): void {
  confirmClose(window, service, unsaved);
  window.on('close', () => {
    try {
      store.update({ window: { ...window.getNormalBounds(), maximized: window.isMaximized() } });
    } catch (error) {
      console.error(`The window's place was not saved: ${failureOf(error).message}`);
    }
  });
  app.once('will-quit', async (event) => {
    event.preventDefault();
    // If the page closed itself, there was no chance to ask earlier.
    if (unsaved.any) await unsaved.settleAll('quitting');
    const overdue = service.editsEnded().then(() => sleep(QUIT_TIMEOUT_MS));
    void Promise.race([service.dispose(), overdue]).finally(() => app.exit());
  });
}
