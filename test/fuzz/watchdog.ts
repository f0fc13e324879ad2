/* A thread that ends its process when a case takes too long or too much, and says where the case was. */

import fs from 'node:fs';
import { Session } from 'node:inspector';
import { Worker } from 'node:worker_threads';

export const MEMORY_LIMIT = 512 * 2 ** 20;
/** For a case that waits, and so uses no CPU time. */
const STALL_MS = 120_000;
const [CPU, CLOCK] = [0, 1];

export const tell = (message) => fs.writeSync(3, `${JSON.stringify(message)}\n`);
export const peakMemory = () => process.resourceUsage().maxRSS * 1024;

export function cpuMs() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** Gives a function to call as each case starts. */
export function startWatchdog(limitMs) {
  const started = new Float64Array(new SharedArrayBuffer(16));
  const restart = () => started.set([cpuMs(), Date.now()]);
  restart();
  new Worker(__filename, { workerData: { started, limitMs } }).unref();
  return restart;
}

function end(fault) {
  const leave = (frames) => {
    try {
      tell({ fault, frames, fatal: true });
    } finally {
      process.kill(process.pid, 'SIGKILL');
    }
  };
  const session = new Session();
  session.connectToMainThread();
  session.on('Debugger.paused', ({ params }) =>
    leave(
      params.callFrames
        .slice(0, 12)
        .map(({ functionName, location }) => [functionName, location.lineNumber + 1, location.columnNumber + 1]),
    ),
  );
  session.post('Debugger.enable', () => session.post('Debugger.pause'));
  setTimeout(() => leave([]), 10_000);
}

export function watch({ started, limitMs }) {
  const timer = setInterval(() => {
    const late = cpuMs() - started[CPU] > limitMs || Date.now() - started[CLOCK] > STALL_MS;
    if (!late && peakMemory() <= MEMORY_LIMIT) return;
    clearInterval(timer);
    end(late ? 'out of time' : 'out of memory');
  }, 100);
}
