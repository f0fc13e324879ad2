/* The entry point of a worker thread. */

/* eslint-disable @typescript-eslint/no-require-imports -- only `require` loads a module on first use and at once */

import { workerData, type TransferListItem } from 'node:worker_threads';
import { StrataError } from '../core/errors';
import { markPoolWorker } from '../core/threads/budget';
import { Channel, STATE, WORD, type Reply, type WorkerData } from '../core/threads/channel';
import type { Task, TaskName } from '../core/threads/tasks';

/** A thread loads only its own task. */
const TASKS = {
  export: () => (require('./export/copy-task') as typeof import('./export/copy-task')).start,
  import: () => (require('./edit/import-task') as typeof import('./edit/import-task')).start,
  write: () => (require('../io/blockstore/write-task') as typeof import('../io/blockstore/write-task')).start,
  scan: () => (require('./scan/task') as typeof import('./scan/task')).start,
  search: () => (require('./search/task') as typeof import('./search/task')).start,
} satisfies Record<TaskName, () => (setup: never) => Task>;

const { task: name, setup, port, words } = workerData as WorkerData;
const channel = new Channel<Reply<unknown>, unknown>(port, words, WORD.toParent, WORD.toWorker);

function serve(task: Task, request: never): void {
  try {
    const transfer: TransferListItem[] = [];
    channel.send({ value: task.answer(request, transfer) }, transfer);
  } catch (error) {
    const refusal = error instanceof StrataError;
    const message = refusal ? error.message : String((error as Error).stack ?? error);
    channel.send({ failure: { message, code: (error as NodeJS.ErrnoException).code, refusal } });
  }
}

markPoolWorker();
try {
  const task = (TASKS as Record<string, () => (setup: never) => Task>)[name]!()(setup as never);
  Atomics.store(words, WORD.state, STATE.ready);
  for (let next; (next = channel.receive(Infinity))?.message !== null;) if (next) serve(task, next.message as never);
  task.close?.();
} finally {
  Atomics.store(words, WORD.state, STATE.ended);
}
