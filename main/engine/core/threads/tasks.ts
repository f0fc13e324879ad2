import type { TransferListItem } from 'node:worker_threads';

/** What a worker thread does. Its setup, requests and answers are plain data, or shared memory. */
export interface Task<Request = never, Answer = unknown> {
  /** The buffers that it adds to `transfer` move to the parent thread without being copied. */
  answer(request: Request, transfer: TransferListItem[]): Answer;
  /** Must release the files that it opened. */
  close?(): void;
}

/** The tasks that the worker's entry point, `operations/worker-main.ts`, can load. */
export type TaskName = 'export' | 'import' | 'write' | 'scan' | 'search';
