import path from 'node:path';
import { app, nativeTheme, protocol, session } from 'electron';
import type { ServiceEvent } from '../../shared/ipc';
import { Destinations } from './destinations';
import type { EarlyService } from './early';
import { Edits } from './edits';
import { Events } from './events';
import { Host } from './host';
import { bindIpc } from './ipc';
import { handleQuit } from './quitting';
import { secureSession } from './security';
import { SCHEME, serveSite } from './site';
import { Store } from './store';
import { Unsaved } from './unsaved';
import { bringForward, createWindow, loadPage } from './window';

/** Opens the window, and returns a function that opens images in it. */
export function start(dist: string, { service, listen }: EarlyService): (images: string[]) => void {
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
  const edits = new Edits(window, service, destinations, (file) => host.opener.open([file]));
  listen(emit);

  protocol.handle(SCHEME, (request) => serveSite(path.join(dist, 'renderer'), service, request));
  bindIpc(window.webContents, {
    host: host.handlers,
    query: (name, request) => service.query(name, request),
    edit: (name, request) => edits.run(name, request),
    addDropped: (paths, target) => edits.add(paths, target),
    openDropped: (paths) => host.opener.open(paths),
    async startJob(name, request) {
      const held = 'held' in request ? host.held.take(request.held ?? 0) : undefined;
      const output = await destinations.choose(name, request);
      return output === null ? null : service.startJob(name, request, output, held);
    },
  });
  handleQuit(window, service, store, unsaved);
  window.once('show', () => store.warning && host.warn('Strata started with default settings.', store.warning));
  loadPage(window);

  return (images) => {
    if (window.isDestroyed()) return;
    bringForward(window);
    void host.opener.open(images);
  };
}
