import { setImmediate } from 'node:timers/promises';
import { CancelledError } from '../engine/core/errors';
import { tell } from './output';

export const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const LISTEN_MS = 50;

/**
 * Runs work that yields wherever it can be stopped. Ctrl-C cancels it at such a point, so that it
 * can clean up, and then ends the process by the same signal, as a shell expects.
 */
export async function interruptibly<T>(steps: Generator<void, T>): Promise<T> {
  let received: NodeJS.Signals | undefined;
  const listener = (signal: NodeJS.Signals): void => void (received = signal);
  for (const signal of SIGNALS) process.on(signal, listener);
  try {
    for (let listened = Date.now(); ;) {
      const step = received ? steps.throw(new CancelledError()) : steps.next();
      if (step.done) return step.value;
      if (Date.now() - listened < LISTEN_MS) continue;
      await setImmediate();
      listened = Date.now();
    }
  } finally {
    for (const signal of SIGNALS) process.off(signal, listener);
    if (received) {
      tell('strata: cancelled');
      process.kill(process.pid, received);
    }
  }
}
