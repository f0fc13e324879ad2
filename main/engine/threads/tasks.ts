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
export const TASKS = {} satisfies Record<string, () => (setup: never) => Task>;

export type TaskName = keyof typeof TASKS;
