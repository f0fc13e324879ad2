import type { TransferListItem } from 'node:worker_threads';

/** What a helper thread does. Its setup, requests and answers are plain data, or shared memory. */
export interface Task<Request = never, Answer = unknown> {
  /** What it adds to `transfer` moves to the owner without a copy. */
  answer(request: Request, transfer: TransferListItem[]): Answer;
  /** Must release the files that it opened. */
  close?(): void;
}

/** The tasks that the worker's entry point, `operations/worker-main.ts`, can load. */
export type TaskName = 'export' | 'import' | 'write' | 'scan' | 'search';
