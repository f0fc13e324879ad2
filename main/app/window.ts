import path from 'node:path';
import { app, BrowserWindow, nativeTheme, screen, type Rectangle } from 'electron';
import { showMessage } from './dialogs';
import { PAGE_URL } from './site';
import type { Stored } from './store';

const DEFAULT_SIZE = { width: 1280, height: 800 };
/** A second crash within this time counts as a crash loop, and the user is asked before the page is reloaded. */
const CRASH_LOOP_MS = 5000;
const PAINT_WAIT_MS = 500;

const background = (): string => (nativeTheme.shouldUseDarkColors ? '#17191d' : '#ffffff');

/** Returns the saved bounds, without the position if that is no longer on a screen. */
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
      const response = await showMessage(window, {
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

function showWhenReady(window: BrowserWindow, maximized: boolean): void {
  const painted = new Promise<void>((resolve) => {
    window.once('ready-to-show', () => resolve());
    // On Wayland, which Electron uses from 38 on, a hidden window may never paint.
    window.webContents.once('did-finish-load', () => setTimeout(resolve, PAINT_WAIT_MS));
  });
  void painted.then(() => {
    if (window.isDestroyed()) return;
    if (maximized) window.maximize();
    window.show();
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
  showWhenReady(window, saved?.maximized ?? false);
  nativeTheme.on('updated', () => window.isDestroyed() || window.setBackgroundColor(background()));
  reloadOnCrash(window);
  return window;
}

export function loadPage(window: BrowserWindow): void {
  const load = (): void => void window.loadURL(PAGE_URL).catch((error: unknown) => console.error(error));
  // Electron sends no `will-navigate` event for `about:blank`, which would leave the window empty.
  window.webContents.on('did-navigate', (_, url) => url === PAGE_URL || load());
  load();
}

export function bringForward(window: BrowserWindow): void {
  if (window.isMinimized()) window.restore();
  // On macOS a window's focus does not put its app in front, nor show one that is hidden.
  if (process.platform === 'darwin') app.focus({ steal: true });
  if (window.isVisible()) window.focus();
}
