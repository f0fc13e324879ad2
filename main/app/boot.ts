/* Electron's entry point. It runs the bundle of `main.ts`. */

import path from 'node:path';
import { setEnvironmentData } from 'node:worker_threads';
import { app } from 'electron';
import { CACHE_FOLDER, runCached } from '../service/code-cache';

// Electron treats any path that contains `.asar` as a path into an archive, even that of a file being exported.
if (!__dirname.includes('.asar')) process.noAsar = true;

const folder = path.join(app.getPath('userData'), 'Bytecode');
setEnvironmentData(CACHE_FOLDER, folder);
runCached(path.join(__dirname, 'main.bundle.js'), folder, require);
