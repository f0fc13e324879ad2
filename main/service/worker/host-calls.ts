import fs from 'node:fs';
import { counted } from '../heartbeat';

type Call = (...args: unknown[]) => unknown;

const WRITES = ['writeSync', 'fsyncSync', 'fdatasyncSync', 'ftruncateSync'];

/**
 * Counts all of this thread's blocking calls, to a drive or a helper thread, in `heartbeat`. They are wrapped here and
 * not in the engine, so that none is missed: an uncounted call to a slow drive would look like a stuck thread.
 */
export function countHostCalls(heartbeat: Int32Array): void {
  const calls = fs as unknown as Record<string, Call | undefined>;
  for (const name of Object.keys(calls)) {
    const call = name.endsWith('Sync') && calls[name];
    // `Object.assign` keeps the function's properties, such as `realpathSync.native`.
    if (call) calls[name] = Object.assign(counted(heartbeat, WRITES.includes(name) ? 'write' : 'other', call), call);
  }
  Atomics.wait = counted(heartbeat, 'other', Atomics.wait as Call) as typeof Atomics.wait;
}
