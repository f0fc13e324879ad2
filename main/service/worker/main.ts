import { parentPort, workerData } from 'node:worker_threads';
import type { Reply } from '../../../shared/ipc';
import { StrataError } from '../../engine/errors';
import type { ImageSpec, Task, TaskMessage, TaskResult } from '../protocol';
import { runJob } from './jobs';
import { Outbox } from './outbox';
import { Queries } from './queries';
import { Reader } from './reader';
import { ensureSample } from './sample';

/* A worker thread. It opens its image with the first task, and runs one task at a time. */

let outbox: Outbox;
let reader: Reader | undefined;
let queries: Queries | undefined;

function run(task: Task): TaskResult {
  if (task.kind === 'sample') return ensureSample(task.path);
  reader ??= new Reader(workerData as ImageSpec, (problem) => outbox.imageProblem(problem));
  if (task.kind === 'open') return reader.describe();
  if (task.kind === 'job') return runJob(reader, task, outbox);
  return (queries ??= new Queries(reader)).answer(task.name, task.request);
}

function replyTo(task: Task): Reply<TaskResult> {
  try {
    return { ok: true, value: run(task) };
  } catch (error) {
    if (error instanceof StrataError) return { ok: false, message: error.message, code: error.code };
    console.error(error);
    return { ok: false, message: `an internal error stopped this (${String(error)}); the image is unchanged` };
  }
}

parentPort?.on('message', ({ id, task, cancelled }: TaskMessage) => {
  outbox = new Outbox(id, cancelled, (message) => parentPort?.postMessage(message));
  outbox.finish(replyTo(task));
});
