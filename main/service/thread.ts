import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { CancelledError, StrataError } from '../engine/core/errors';
import { newHeartbeat } from './heartbeat';
import type { ImageSpec, Task, TaskMessage, TaskResult, TaskUpdate, WorkerMessage, WorkerSetup } from './protocol';
import { holdUnpackCache } from './unpack-caches';
import { STUCK_TICKS, TICK_MS, Watchdog } from './watchdog';

/** A thread that exceeds this limit is terminated, so that it does not crash the whole process. */
const HEAP_LIMIT_MB = 1536;
/**
 * A thread that is blocked on a drive cannot be terminated until the drive answers, so the wait for its end is limited
 * to this time.
 */
const END_WAIT_MS = 2000;

interface Pending {
  message: TaskMessage;
  onUpdate(update: TaskUpdate): void;
  resolve(result: TaskResult): void;
  reject(error: Error): void;
}

export function newCancelFlag(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4));
}

const NEVER_CANCELLED = newCancelFlag();

/** The thread crashed or was terminated during a task. The task's caller adds what was lost as a result. */
export class ThreadLost extends StrataError {
  /** Returns a copy of this error with a sentence on what was lost. */
  withLoss(loss: string): ThreadLost {
    return new ThreadLost(`${this.message}. ${loss}`, this.code);
  }
}

const crash = (how: string): ThreadLost => new ThreadLost(`A worker thread ${how}`, 'ECRASH');

function crashOf(error: unknown): ThreadLost {
  const { code, message } = Object(error) as Partial<NodeJS.ErrnoException>;
  return crash(code === 'ERR_WORKER_OUT_OF_MEMORY' ? 'ran out of memory' : `crashed (${message ?? String(error)})`);
}

async function end(worker: Worker | undefined): Promise<void> {
  if (worker) await Promise.race([worker.terminate(), sleep(END_WAIT_MS, undefined, { ref: false })]);
}

/**
 * A worker that runs one task at a time. If it dies or is stuck, the current task fails and a new worker runs the rest.
 */
export class Thread {
  private worker: Worker | undefined;
  private ticking: NodeJS.Timeout | undefined;
  /** The unfinished tasks, in the order in which they run. */
  private readonly pending = new Map<number, Pending>();
  private lastId = 0;
  private stopped: Error | undefined;

  constructor(
    private readonly workerFile: string,
    private readonly image?: ImageSpec,
  ) {}

  /** False before the first task, and after the worker has died and lost its state. */
  get alive(): boolean {
    return this.worker !== undefined;
  }

  run(task: Task, onUpdate: Pending['onUpdate'], cancelled = NEVER_CANCELLED): Promise<TaskResult> {
    return new Promise((resolve, reject) => {
      if (this.stopped) throw this.stopped;
      const message: TaskMessage = { id: ++this.lastId, task, cancelled };
      this.post(message);
      this.pending.set(message.id, { message, onUpdate, resolve, reject });
    });
  }

  /** Terminates the worker permanently, which closes its files. All pending and later tasks fail. */
  async stop(): Promise<void> {
    this.stopped = new StrataError('the image has been closed', 'ECANCELED');
    const worker = this.detach();
    for (const { reject } of this.pending.values()) reject(this.stopped);
    this.pending.clear();
    await end(worker);
  }

  private get running(): Pending | undefined {
    return this.pending.values().next().value;
  }

  private post(message: TaskMessage): void {
    (this.worker ??= this.start()).postMessage(message);
  }

  private start(): Worker {
    const workerData: WorkerSetup = { spec: this.image, heartbeat: newHeartbeat() };
    const worker = new Worker(this.workerFile, {
      workerData,
      // Electron's `noAsar` switch reaches this thread, and the threads that it starts, only through the environment.
      ...(process.noAsar && { env: { ...process.env, ELECTRON_NO_ASAR: '1' } }),
      resourceLimits: { maxOldGenerationSizeMb: HEAP_LIMIT_MB },
    });
    const watchdog = new Watchdog(workerData.heartbeat);
    let cause: ThreadLost | undefined;
    worker.on('message', (message: WorkerMessage) => {
      watchdog.onMessage();
      if (this.worker === worker) this.receive(message);
    });
    worker.on('error', (error) => (cause = crashOf(error)));
    // The worker is replaced only on `exit`, when all its messages have arrived and it has released its files and its
    // lock.
    worker.on('exit', (code) => this.worker === worker && void this.replace(cause ?? crashOf(`exit code ${code}`)));
    worker.on('exit', holdUnpackCache(this.image?.unpackCache));
    this.ticking = setInterval(() => this.watch(watchdog), TICK_MS).unref();
    return worker;
  }

  private watch(watchdog: Watchdog): void {
    // A queued job that has been cancelled will do nothing when it runs, so it is rejected at once.
    for (const { message, reject } of [...this.pending.values()].slice(1)) {
      if (message.task.kind === 'job' && Atomics.load(message.cancelled, 0) !== 0) reject(new CancelledError());
    }
    const verdict = this.running && watchdog.tick(this.running.message);
    if (verdict === 'stuck') void this.replace(crash(`was stuck for ${(STUCK_TICKS * TICK_MS) / 1000} seconds`));
    if (verdict === 'ignores-cancel') void this.replace(new ThreadLost('Cancelled by ending its thread', 'ECANCELED'));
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

  private async replace(cause: ThreadLost): Promise<void> {
    const { running } = this;
    const worker = this.detach();
    if (running) this.pending.delete(running.message.id);
    for (const { message } of this.pending.values()) this.post(message);
    await end(worker);
    running?.reject(cause);
  }

  private detach(): Worker | undefined {
    const { worker } = this;
    this.worker = undefined;
    clearInterval(this.ticking);
    return worker;
  }
}
