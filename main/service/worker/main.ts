import { statSync } from 'node:fs';
import { parentPort, workerData } from 'node:worker_threads';
import type { Reply } from '../../../shared/ipc';
import { StrataError } from '../../engine/core/errors';
import { stampOf } from '../../engine/io/sources/change-detector';
import { useUnpackCache } from '../../engine/layers/containers/packed/unpack-cache';
import type { Task, TaskMessage, TaskResult, WorkerSetup } from '../protocol';
import { imageFormats } from './capabilities';
import { countHostCalls } from './host-calls';
import { ensureSample, makeImage } from './making';
import { Outbox } from './outbox';
import { lowerPriority } from './priority';
import { ReadTaskRunner } from './reading';
import { Writer } from './writer';

/* A worker thread. It opens its image with the first task, and runs one task at a time. */

const { spec, heartbeat } = workerData as Required<WorkerSetup>;
countHostCalls(heartbeat);
let outbox: Outbox;
const reading = new ReadTaskRunner(spec, (problem) => outbox.imageProblem(problem));
const writer = new Writer(spec, (problem) => outbox.jobProblem(problem));

function stampAt({ path }: { path: string }): string {
  const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
  return stats ? stampOf(stats) : '';
}

// A thread that only makes images has no spec.
if (spec?.unpackCache) useUnpackCache(spec.unpackCache, () => spec.files.map(stampAt).join());

function run(task: Task): TaskResult {
  if (task.kind === 'job' && task.background) lowerPriority();
  switch (task.kind) {
    case 'sample':
      return ensureSample(task.path);
    case 'formats':
      return imageFormats();
    case 'create':
      return makeImage(task, outbox);
    case 'lock':
      return writer.lock(task.staging, outbox);
    case 'unlock':
      return writer.unlock();
    case 'idle':
      return writer.idle(outbox);
    case 'edit':
      return writer.edit(task, outbox);
    default:
      return reading.run(task, outbox);
  }
}

function replyTo(task: Task): Reply<TaskResult> {
  try {
    return { ok: true, value: run(task) };
  } catch (error) {
    if (error instanceof StrataError) return { ok: false, message: error.message, code: error.code };
    console.error(error);
    // After an unexpected error a writer cannot be trusted, so the thread crashes and a new one takes over.
    if (!('version' in task)) throw error;
    return { ok: false, message: `an internal error stopped this (${String(error)}); the image is unchanged` };
  }
}

parentPort?.on('message', ({ id, task, cancelled }: TaskMessage) => {
  outbox = new Outbox(id, cancelled, (message) => parentPort?.postMessage(message));
  outbox.finish(replyTo(task));
});
