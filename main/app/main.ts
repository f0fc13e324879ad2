import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { app, Menu, nativeTheme, protocol, session, type BrowserWindow } from 'electron';
import * as z from 'zod';
import type { ServiceEvent } from '../../shared/ipc';
import type { Service } from '../service/service';
import { Destinations } from './destinations';
import { startService, type EarlyService } from './early';
import { Edits } from './edits';
import { Events } from './events';
import { failureOf } from './failure';
import { Host } from './host';
import { bindIpc } from './ipc';
import { secureApp, secureSession } from './security';
import { PAGE_URL, SCHEME, serveSite } from './site';
import { Store } from './store';
import { Unsaved } from './unsaved';
import { bringForward, confirmClose, createWindow } from './window';

const DIST = path.dirname(__dirname);
/** A thread that waits on a dead disk must not keep the app from quitting. */
const QUIT_TIMEOUT_MS = 5000;

function imagesInArguments(): string[] {
  const words = process.argv.slice(1).filter((word) => !word.startsWith('-'));
  // Unless the app is packaged, the first word is its own folder.
  return words.slice(process.defaultApp ? 1 : 0).map((word) => path.resolve(word));
}

function handleQuit(window: BrowserWindow, service: Service, store: Store, unsaved: Unsaved): void {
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
    // A page that closes itself gives no chance to ask before.
    if (unsaved.any) await unsaved.settleAll('quitting');
    const overdue = service.editsEnded().then(() => sleep(QUIT_TIMEOUT_MS));
    void Promise.race([service.dispose(), overdue]).finally(() => app.exit());
  });
}

/** Opens the window, and gives the way to open images in it. */
function start({ service, listen }: EarlyService): (images: string[]) => void {
  const store = new Store(app.getPath('userData'));
  nativeTheme.themeSource = store.data.settings.theme;
  secureSession(session.defaultSession);
  const window = createWindow(store.data.window);
  const events = new Events(window.webContents);
  const emit = (event: ServiceEvent): void => {
    events.send(event);
    if (event.type === 'closed') events.forgetProblems(event.image);
    if (event.type === 'changed' || event.type === 'closed') host.updateMenu();
  };
  const destinations = new Destinations(window, service);
  const unsaved = new Unsaved(window, service);
  const host = new Host(window, service, store, events, destinations, unsaved);
  const edits = new Edits(window, service, destinations, (file) => host.open([file]));
  listen(emit);

  protocol.handle(SCHEME, (request) => serveSite(path.join(DIST, 'renderer'), service, request));
  bindIpc(window.webContents, {
    host: host.handlers,
    query: (name, request) => service.query(name, request),
    edit: (name, request) => edits.run(name, request),
    addDropped: (paths, target) => edits.add(paths, target),
    openDropped: (paths) => host.open(paths),
    async startJob(name, request) {
      const held = 'held' in request ? host.held.take(request.held ?? 0) : undefined;
      const output = await destinations.choose(name, request);
      return output === null ? null : service.startJob(name, request, output, held);
    },
  });
  handleQuit(window, service, store, unsaved);
  window.once('show', () => store.warning && host.warn('Strata started with default settings.', store.warning));
  void window.loadURL(PAGE_URL);

  return (images) => {
    if (window.isDestroyed()) return;
    if (window.isVisible() || window.isMinimized()) bringForward(window);
    void host.open(images);
  };
}

function run(images: string[]): void {
  secureApp();
  // Spares Electron the making of its own menu.
  Menu.setApplicationMenu(null);
  const early = startService(path.join(DIST, 'worker.js'), images[0]);
  const started = app.whenReady().then(() => start(early));
  const open = (paths: string[]): void => void started.then((openImages) => openImages(paths));
  app.on('second-instance', (_event, _argv, _folder, data) => {
    open(z.object({ images: z.array(z.string()) }).safeParse(data).data?.images ?? []);
  });
  app.on('open-file', (event, file) => {
    event.preventDefault();
    open([file]);
  });
  app.on('window-all-closed', () => app.quit());
  open(images);
}

const images = imagesInArguments();
// Chromium reorders the arguments that it forwards, so a second launch sends its images as data.
if (app.requestSingleInstanceLock({ images })) run(images);
else app.quit();
