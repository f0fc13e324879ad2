import fs from 'node:fs';
import { counted } from '../heartbeat';

type Call = (...args: unknown[]) => unknown;

const WRITES = ['writeSync', 'fsyncSync', 'fdatasyncSync', 'ftruncateSync'];

/**
 * Counts all of this thread's waits, for a drive or for a helper thread, in `heartbeat`. They are wrapped here, and not
 * where the engine makes them, so that none can be forgotten and have a slow drive pass for a stuck thread.
 */
export function countHostCalls(heartbeat: Int32Array): void {
  const calls = fs as unknown as Record<string, Call | undefined>;
  for (const name of Object.keys(calls)) {
    const call = name.endsWith('Sync') && calls[name];
    // `realpathSync` has a member.
    if (call) calls[name] = Object.assign(counted(heartbeat, WRITES.includes(name) ? 'write' : 'other', call), call);
  }
  Atomics.wait = counted(heartbeat, 'other', Atomics.wait as Call) as typeof Atomics.wait;
}
