/*
 * The engine is synchronous, and Node hears a signal only when its main thread is idle. So a long edit runs in a
 * worker thread, and the main thread passes Ctrl-C on through shared memory, where the edit's progress finds it.
 */

import { isMainThread, Worker, workerData } from 'node:worker_threads';
import { CancelledError } from '../engine/core/errors';
import type { Progress } from '../engine/core/progress';
import { SIGNALS } from './interrupt';
import { tell } from './output';
import { EXIT } from './problems';
import { showProgress, terminal } from './progress';

interface Shared {
  stop: Int32Array;
  columns?: number;
}

/** Under its usual limits, V8 lets garbage grow to four times what is live. Under these, to less than twice. */
const LIMITS = { maxYoungGenerationSizeMb: 24, maxOldGenerationSizeMb: 1536 };

const LONG_EDITS = new Set(['mkfs', 'put', 'rm', 'clean', 'undo']);

export function needsSupervisor([command = '']: readonly string[]): boolean {
  return LONG_EDITS.has(command) && isMainThread;
}

/** Runs the command line again in a worker thread. A second Ctrl-C ends it at once, which an image survives too. */
export function supervise(script: string, words: string[]): Promise<number> {
  const shared: Shared = { stop: new Int32Array(new SharedArrayBuffer(4)), columns: process.stderr.columns };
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
  const { stop, columns } = workerData as Shared;
  terminal.columns = columns;
  return (done, total, detail) => {
    if (Atomics.load(stop, 0)) throw new CancelledError();
    show(done, total, detail);
  };
}
