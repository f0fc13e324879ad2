import path from 'node:path';
import { BrowserWindow, dialog, nativeTheme, screen, type Rectangle } from 'electron';
import type { Stored } from './store';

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
        detail: `The cause given is "${reason}". Your images are unchanged.`,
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

/** Lets the window close at once unless `writing()`; then only if the user agrees. */
export function confirmClose(window: BrowserWindow, writing: () => boolean): void {
  let state: 'open' | 'asking' | 'agreed' = 'open';
  window.on('close', async (event) => {
    if (state === 'agreed' || !writing()) return;
    event.preventDefault();
    if (state === 'asking') return;
    state = 'asking';
    const { response } = await dialog.showMessageBox(window, {
      type: 'warning',
      message: 'Files are still being written.',
      detail: 'If you quit now, the rest will not be saved.',
      buttons: ['Keep Working', 'Stop and Quit'],
      defaultId: 0,
      cancelId: 0,
    });
    state = response === 1 ? 'agreed' : 'open';
    if (state === 'agreed') setImmediate(() => window.isDestroyed() || window.close());
  });
}
