/* The helper thread of a `WriteBehindStore`. */

import type { Task } from '../../core/threads/tasks';
import { FileStore } from './file';

export interface Setup {
  path: string;
  name: string;
  ring: Uint8Array;
}

/** One write, whose `length` bytes lie at `at` in the shared ring buffer. */
export interface PendingWrite {
  block: number;
  at: number;
  length: number;
}

export function start({ path, name, ring }: Setup): Task<PendingWrite, null> {
  const file = new FileStore(path, name);
  return {
    answer({ block, at, length }) {
      file.write(block, ring.subarray(at, at + length));
      return null;
    },
    close: () => file.destroy(),
  };
}
