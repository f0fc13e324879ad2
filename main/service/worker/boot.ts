/* The entry point of a worker thread. It runs the bundle of `main.ts`. */

import path from 'node:path';
import { getEnvironmentData } from 'node:worker_threads';
import { CACHE_FOLDER, runCached } from '../code-cache';

runCached(path.join(__dirname, 'worker.bundle.js'), getEnvironmentData(CACHE_FOLDER) as string | undefined, require);
