import path from 'node:path';
import { app, Menu, nativeTheme, protocol, session } from 'electron';
import * as z from 'zod';
import type { ServiceEvent } from '../../shared/ipc';
import { imagesIn } from './arguments';
import { Destinations } from './destinations';
import { startService, type EarlyService } from './early';
import { Edits } from './edits';
import { Events } from './events';
import { Host } from './host';
import { bindIpc } from './ipc';
import { handleQuit } from './quitting';
import { secureApp, secureSession } from './security';
import { PAGE_URL, SCHEME, serveSite } from './site';
import { Store } from './store';
import { Unsaved } from './unsaved';
import { bringForward, createWindow } from './window';

const DIST = path.dirname(__dirname);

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

const images = imagesIn(process.argv, process.defaultApp === true);
// Chromium reorders the arguments that it forwards, so a second launch sends its images as data.
if (app.requestSingleInstanceLock({ images })) run(images);
else app.quit();
