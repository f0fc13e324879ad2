import { Worker } from 'node:worker_threads';
import { StrataError } from '../engine/errors';
import type { ImageSpec, Task, TaskMessage, TaskResult, TaskUpdate, WorkerMessage } from './protocol';
import { holdShelf } from './shelves';

/** Past this a thread dies alone, instead of taking the whole process with it. */
const HEAP_LIMIT_MB = 1536;

interface Pending {
  onUpdate(update: TaskUpdate): void;
  resolve(result: TaskResult): void;
  reject(error: Error): void;
}

export function cancelWord(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4));
}

const NEVER_CANCELLED = cancelWord();

function crash(cause: string): StrataError {
  return new StrataError(`the thread that works on the image stopped (${cause}); try again`, 'ECRASH');
}

/** A worker that runs tasks in turn. It starts with the first task, and again with the first after a crash. */
export class Thread {
  private worker: Worker | undefined;
  private readonly pending = new Map<number, Pending>();
  private lastId = 0;
  private stopped: Error | undefined;

  constructor(
    private readonly workerFile: string,
    private readonly image?: ImageSpec,
  ) {}

  run(task: Task, onUpdate: Pending['onUpdate'], cancelled = NEVER_CANCELLED): Promise<TaskResult> {
    return new Promise((resolve, reject) => {
      if (this.stopped) throw this.stopped;
      const message: TaskMessage = { id: ++this.lastId, task, cancelled };
      (this.worker ??= this.start()).postMessage(message);
      this.pending.set(message.id, { onUpdate, resolve, reject });
    });
  }

  /** Ends the worker for good, which closes its files. Tasks, waiting or later, fail with `reason`. */
  async stop(reason: Error = new StrataError('the image has been closed', 'ECANCELED')): Promise<void> {
    this.stopped = reason;
    const { worker } = this;
    this.abandon(reason);
    await worker?.terminate();
  }

  private start(): Worker {
    const worker = new Worker(this.workerFile, {
      workerData: this.image,
      resourceLimits: { maxOldGenerationSizeMb: HEAP_LIMIT_MB },
    });
    const died = (cause: string): void => void (this.worker === worker && this.abandon(crash(cause)));
    worker.on('message', (message: WorkerMessage) => this.receive(message));
    worker.on('error', (error) => died(error instanceof Error ? error.message : String(error)));
    worker.on('exit', (code) => died(`exit code ${code}`));
    worker.on('exit', holdShelf(this.image?.shelf));
    return worker;
  }

  private receive({ id, update, reply }: WorkerMessage): void {
    const pending = this.pending.get(id);
    if (!pending) return;
    pending.onUpdate(update);
    if (!reply) return;
    this.pending.delete(id);
    if (reply.ok) pending.resolve(reply.value);
    else pending.reject(new StrataError(reply.message, reply.code));
  }

  private abandon(reason: Error): void {
    this.worker = undefined;
    for (const { reject } of this.pending.values()) reject(reason);
    this.pending.clear();
  }
}
