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
  export: () => (require('../../operations/export/copy-task') as typeof import('../../operations/export/copy-task')).start,
  import: () => (require('../../operations/edit/import-task') as typeof import('../../operations/edit/import-task')).start,
  write: () => (require('../../io/blockstore/write-task') as typeof import('../../io/blockstore/write-task')).start,
  scan: () => (require('../../operations/scan/task') as typeof import('../../operations/scan/task')).start,
  search: () => (require('../../operations/search/task') as typeof import('../../operations/search/task')).start,
} satisfies Record<string, () => (setup: never) => Task>;

export type TaskName = keyof typeof TASKS;
