import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { MessageChannel, Worker, type TransferListItem } from 'node:worker_threads';
import { StrataError } from '../errors';
import { Channel, STATE, WORD, type Reply, type WorkerData } from './channel';
import type { TaskName } from './tasks';

const TICK_MS = 50;
/** Each takes memory, and beyond this many the disk is the limit. */
const MAX_HELPERS = 7;
/** A helper that opens a container or a layer has caches of its own, and more of those would take over 256 MB. */
export const MAX_DECODING_HELPERS = 4;
/** A helper keeps little, so more room for new objects would only take memory. */
const LIMITS = { maxYoungGenerationSizeMb: 6 };

/** A thread that answers requests in order, for an owner that stays synchronous. */
export class Helper<Request, Answer> {
  /** Requests that have not been answered yet. */
  pending = 0;
  private readonly words = new Int32Array(new SharedArrayBuffer(4 * WORD.count));
  private readonly channel: Channel<Request | null, Reply<Answer>>;

  constructor(script: string, task: TaskName, setup: unknown) {
    const { port1, port2: port } = new MessageChannel();
    this.channel = new Channel(port1, this.words, WORD.toHelper, WORD.toOwner);
    const workerData: WorkerData = { task, setup, port, words: this.words };
    // One that fails to start never becomes ready, and its owner does the work alone.
    new Worker(script, { workerData, transferList: [port], trackUnmanagedFds: false, resourceLimits: LIMITS })
      .on('error', () => undefined)
      .unref();
  }

  /** Starting takes tens of milliseconds. Work is given only to one that is ready, so that nothing waits for that. */
  get ready(): boolean {
    return Atomics.load(this.words, WORD.state) === STATE.ready;
  }

  send(request: Request, transfer?: readonly TransferListItem[]): void {
    this.pending++;
    this.channel.send(request, transfer);
  }

  /** The next answer, if it comes in time. What the task threw is thrown here. */
  poll(milliseconds = 0): { value: Answer } | undefined {
    const ended = Atomics.load(this.words, WORD.state) === STATE.ended;
    const reply = this.channel.receive(ended ? 0 : milliseconds)?.message;
    if (!reply && ended && this.pending > 0) throw new Error('a helper thread ended before its work was done');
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

  /** It ends after the requests that it has. */
  close(): void {
    this.channel.send(null);
  }
}

/**
 * A helper for each core beyond the caller's. `STRATA_THREADS` sets the count of threads, the caller's included.
 * There are none where the engine runs unbuilt, unless `STRATA_DIST` names a build, so callers must manage alone.
 */
export function startHelpers<Request, Answer>(
  task: TaskName,
  setup: unknown,
  most = MAX_HELPERS,
  /** Set if the caller mostly waits, so that a further helper can have its core. */
  isCallerIdle = false,
): Helper<Request, Answer>[] {
  const { STRATA_THREADS, STRATA_DIST } = process.env;
  const threads = Number(STRATA_THREADS) || availableParallelism();
  const count = Math.min(isCallerIdle && threads > 1 ? threads : threads - 1, most);
  const script = [__dirname, STRATA_DIST]
    .flatMap((folder) => (folder ? join(folder, 'helper.js') : []))
    .find(existsSync);
  return script ? Array.from({ length: count }, () => new Helper(script, task, setup)) : [];
}
