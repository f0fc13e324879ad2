import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BrowserWindow, dialog, nativeTheme, screen, type Rectangle } from 'electron';
import type { Service } from '../service/service';
import type { Stored } from './store';
import type { Unsaved } from './unsaved';

const DEFAULT_SIZE = { width: 1280, height: 800 };
/** A page that dies again this soon would only keep dying. */
const CRASH_LOOP_MS = 5000;

const background = (): string => (nativeTheme.shouldUseDarkColors ? '#17191d' : '#ffffff');

/** The saved place, unless the screen that it was on is gone. */
function placement(saved: Stored['window']): Partial<Rectangle> {
  const area = (saved ? screen.getDisplayMatching(saved) : screen.getPrimaryDisplay()).workArea;
  const { width, height } = saved ?? DEFAULT_SIZE;
  const size = { width: Math.min(width, area.width), height: Math.min(height, area.height) };
  if (!saved) return size;
  const { x, y } = saved;
  const reachable = x + width > area.x + 80 && x < area.x + area.width - 80 && y >= area.y && y < area.y + area.height;
  return reachable ? { x, y, ...size } : size;
}

function reloadOnCrash(window: BrowserWindow): void {
  let lastCrash = 0;
  window.webContents.on('render-process-gone', async (_, { reason }) => {
    if (reason === 'clean-exit') return;
    const looping = Date.now() - lastCrash < CRASH_LOOP_MS;
    lastCrash = Date.now();
    if (looping) {
      const { response } = await dialog.showMessageBox(window, {
        type: 'error',
        message: 'The window keeps crashing.',
        detail: `The cause given is "${reason}". Your images are unharmed.`,
        buttons: ['Reload', 'Quit'],
        cancelId: 1,
      });
      if (response === 1) return window.close();
    }
    // Chromium is still taking the dead process down while it sends this event.
    setImmediate(() => window.isDestroyed() || window.webContents.reload());
  });
}

export function createWindow(saved: Stored['window']): BrowserWindow {
  const window = new BrowserWindow({
    ...placement(saved),
    minWidth: 900,
    minHeight: 560,
    title: 'Strata',
    icon: path.join(__dirname, 'icon.png'),
    backgroundColor: background(),
    show: false,
    webPreferences: {
      preload: path.join(__dirname, 'preload.js'),
      sandbox: true,
      contextIsolation: true,
      nodeIntegration: false,
      spellcheck: false,
    },
  });
  window.once('ready-to-show', () => {
    if (saved?.maximized) window.maximize();
    window.show();
  });
  nativeTheme.on('updated', () => window.isDestroyed() || window.setBackgroundColor(background()));
  reloadOnCrash(window);
  return window;
}

export function bringForward(window: BrowserWindow): void {
  if (window.isMinimized()) window.restore();
  window.focus();
}

/** An edit that ends this soon is waited for without a word. */
const BRIEF_EDIT_MS = 2000;

type Work = Pick<Service, 'writing' | 'editing' | 'editsEnded' | 'cancelEdits'>;

async function mayClose(window: BrowserWindow, work: Work): Promise<boolean> {
  await Promise.race([work.editsEnded(), sleep(BRIEF_EDIT_MS)]);
  const { editing, writing } = work;
  if (!editing && !writing) return true;
  const { response } = await dialog.showMessageBox(window, {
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

/** Lets the window close at once unless something is being written or is staged; then only when that is settled. */
export function confirmClose(window: BrowserWindow, work: Work, unsaved: Unsaved): void {
  let state: 'open' | 'asking' | 'agreed' = 'open';
  window.on('close', async (event) => {
    // The page may have held up an agreed closing, and staged more since.
    if (!unsaved.any && (state === 'agreed' || !(work.writing || work.editing))) return;
    event.preventDefault();
    if (state === 'asking') return;
    state = 'asking';
    state = (await mayClose(window, work)) && (await unsaved.settleAll('quitting')) ? 'agreed' : 'open';
    if (state === 'agreed') setImmediate(() => window.isDestroyed() || window.close());
  });
}
