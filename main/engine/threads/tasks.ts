/* eslint-disable @typescript-eslint/no-require-imports -- only `require` loads a module on first use and at once */

import type { TransferListItem } from 'node:worker_threads';

/** What a helper thread does. Its setup, requests and answers are plain data, or shared memory. */
export interface Task<Request = never, Answer = unknown> {
  /** What it adds to `transfer` moves to the owner without a copy. */
  answer(request: Request, transfer: TransferListItem[]): Answer;
  /** Must release the files that it opened. */
  close?(): void;
}

/** A thread loads only its own task. */
export const TASKS = {
  export: () => (require('../export/errand') as typeof import('../export/errand')).start,
  import: () => (require('../edit/import-task') as typeof import('../edit/import-task')).start,
  write: () => (require('../blockstore/write-task') as typeof import('../blockstore/write-task')).start,
  scan: () => (require('../scan/task') as typeof import('../scan/task')).start,
  search: () => (require('../search/task') as typeof import('../search/task')).start,
} satisfies Record<string, () => (setup: never) => Task>;

export type TaskName = keyof typeof TASKS;
