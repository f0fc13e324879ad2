/* The main process. Only one instance runs, and later launches pass their images to it. */

import path from 'node:path';
import { app, Menu } from 'electron';
import * as z from 'zod';
import { imagesIn } from './arguments';
import { startService } from './early';
import { secureApp } from './security';
import { start } from './start';

const DIST = path.dirname(__dirname);

function run(images: string[]): void {
  secureApp();
  // This is the installer's `appId`. Without it, Windows does not group the window with its pinned shortcut.
  if (process.platform === 'win32') app.setAppUserModelId('org.strata.inspector');
  // This saves Electron the time of building its default menu.
  Menu.setApplicationMenu(null);
  const early = startService(path.join(DIST, 'worker.js'), app.getPath('userData'), images[0]);
  const started = app.whenReady().then(() => start(DIST, early));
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
