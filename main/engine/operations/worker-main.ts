/* The entry point of a helper thread. */

import { workerData, type TransferListItem } from 'node:worker_threads';
import { StrataError } from '../core/errors';
import { Channel, STATE, WORD, type Hiring, type Reply } from '../core/threads/channel';
import { TASKS, type Task } from '../core/threads/tasks';

const { task: name, setup, port, words } = workerData as Hiring;
const channel = new Channel<Reply<unknown>, unknown>(port, words, WORD.toOwner, WORD.toHelper);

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

try {
  const task = (TASKS as Record<string, () => (setup: never) => Task>)[name]!()(setup as never);
  Atomics.store(words, WORD.state, STATE.ready);
  for (let next; (next = channel.receive(Infinity))?.message !== null;) if (next) serve(task, next.message as never);
  task.close?.();
} finally {
  Atomics.store(words, WORD.state, STATE.ended);
}
