import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { MessageChannel, Worker, type TransferListItem } from 'node:worker_threads';
import { StrataError } from '../errors';
import { Channel, STATE, WORD, type Reply, type WorkerData } from './channel';
import type { TaskName } from './tasks';

const TICK_MS = 50;
/** Each worker takes memory, and with more than this many the disk is the bottleneck. */
const MAX_WORKERS = 7;
/** A worker that opens a container or a layer has caches of its own, and more of those would take over 256 MB. */
export const MAX_DECODING_WORKERS = 3;
/** A worker retains few objects, so a larger young generation would only take memory. */
const LIMITS = { maxYoungGenerationSizeMb: 6 };

/**
 * A worker thread that answers requests in order. Its parent thread polls for the answers, and so stays synchronous.
 */
export class SyncWorker<Request, Answer> {
  /** The number of requests that have not been answered yet. */
  pending = 0;
  private readonly words = new Int32Array(new SharedArrayBuffer(4 * WORD.count));
  private readonly channel: Channel<Request | null, Reply<Answer>>;

  constructor(script: string, task: TaskName, setup: unknown) {
    const { port1, port2: port } = new MessageChannel();
    this.channel = new Channel(port1, this.words, WORD.toWorker, WORD.toParent);
    const workerData: WorkerData = { task, setup, port, words: this.words };
    // A worker that fails to start never becomes ready, and the parent thread does the work alone.
    new Worker(script, { workerData, transferList: [port], trackUnmanagedFds: false, resourceLimits: LIMITS })
      .on('error', () => undefined)
      .unref();
  }

  /**
   * Starting takes tens of milliseconds. Callers give work only to a worker that is ready, so that they never wait for
   * that.
   */
  get ready(): boolean {
    return Atomics.load(this.words, WORD.state) === STATE.ready;
  }

  send(request: Request, transfer?: readonly TransferListItem[]): void {
    this.pending++;
    this.channel.send(request, transfer);
  }

  /** Returns the next answer if it arrives in time. An error that the task threw is rethrown here. */
  poll(milliseconds = 0): { value: Answer } | undefined {
    const ended = Atomics.load(this.words, WORD.state) === STATE.ended;
    const reply = this.channel.receive(ended ? 0 : milliseconds)?.message;
    if (!reply && ended && this.pending > 0) throw new Error('a worker thread ended before its work was done');
    if (reply) this.pending--;
    if (!reply || 'value' in reply) return reply;
    const { message, code, refusal } = reply.failure;
    throw refusal ? new StrataError(message, code) : new Error(message);
  }

  /** Waits for the next answer. `tick` may cancel the wait by throwing. */
  take(tick?: () => void): Answer {
    for (; ; tick?.()) {
      const reply = this.poll(TICK_MS);
      if (reply) return reply.value;
    }
  }

  /** The worker ends once it has answered the requests that were already sent. */
  close(): void {
    this.channel.send(null);
  }
}

/**
 * Starts a worker for each core beyond the caller's. `STRATA_THREADS` sets the number of threads, including the
 * caller's. When the engine runs from source, there are no workers unless `STRATA_DIST` names a build, so callers must
 * be able to work alone.
 */
export function startWorkers<Request, Answer>(
  task: TaskName,
  setup: unknown,
  most = MAX_WORKERS,
  /** Set if the caller mostly waits, so that a further worker can have its core. */
  isCallerIdle = false,
): SyncWorker<Request, Answer>[] {
  const { STRATA_THREADS, STRATA_DIST } = process.env;
  const threads = Number(STRATA_THREADS) || availableParallelism();
  const count = Math.min(isCallerIdle && threads > 1 ? threads : threads - 1, most);
  const script = [__dirname, STRATA_DIST]
    .flatMap((folder) => (folder ? join(folder, 'helper.js') : []))
    .find(existsSync);
  return script ? Array.from({ length: count }, () => new SyncWorker(script, task, setup)) : [];
}
