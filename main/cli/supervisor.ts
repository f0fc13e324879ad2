/*
 * The engine is synchronous, and Node handles a signal only when its main thread is idle. So a long edit runs in a
 * worker thread, and the main thread records Ctrl-C in shared memory, which the edit's progress callback checks.
 */

import { isMainThread, Worker, workerData } from 'node:worker_threads';
import { CancelledError } from '../engine/core/errors';
import type { Progress } from '../engine/core/progress';
import { SIGNALS } from './interrupt';
import { tell } from './output';
import { EXIT } from './problems';
import { showProgress, terminal } from './progress';

interface SupervisorData {
  stop: Int32Array;
  columns?: number;
}

/** With V8's default limits, the heap grows to four times the live data. With these, it stays under twice that. */
const LIMITS = { maxYoungGenerationSizeMb: 24, maxOldGenerationSizeMb: 1536 };

const LONG_EDITS = new Set(['mkfs', 'put', 'rm', 'clean', 'undo']);

export function needsSupervisor([command = '']: readonly string[]): boolean {
  return LONG_EDITS.has(command) && isMainThread;
}

/**
 * Runs the command line again in a worker thread. A second Ctrl-C ends it at once, which is also safe for the image.
 */
export function supervise(script: string, words: string[]): Promise<number> {
  const shared: SupervisorData = { stop: new Int32Array(new SharedArrayBuffer(4)), columns: process.stderr.columns };
  let received: NodeJS.Signals | undefined;
  const stopListening = (): void => SIGNALS.forEach((signal) => process.off(signal, listener));
  const listener = (signal: NodeJS.Signals): void => {
    received = signal;
    Atomics.store(shared.stop, 0, 1);
    stopListening();
  };
  for (const signal of SIGNALS) process.on(signal, listener);
  return new Promise((resolve) => {
    let failed = false;
    new Worker(script, { argv: words, workerData: shared, resourceLimits: LIMITS })
      .on('error', (error) => {
        failed = true;
        tell(`strata: internal error: ${String(error)}; please report it`);
      })
      .on('exit', (code) => {
        stopListening();
        if (received) process.kill(process.pid, received);
        resolve(failed ? EXIT.failed : code);
      });
  });
}

/** Like `showProgress`, and it cancels the work after Ctrl-C. */
export function editProgress(verb: string, format?: (amount: number) => string): Progress {
  const show = showProgress(verb, format);
  if (isMainThread) return show;
  const { stop, columns } = workerData as SupervisorData;
  terminal.columns = columns;
  return (done, total, detail) => {
    if (Atomics.load(stop, 0)) throw new CancelledError();
    show(done, total, detail);
  };
}
