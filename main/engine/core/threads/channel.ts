import { receiveMessageOnPort, type MessagePort, type TransferListItem } from 'node:worker_threads';

/**
 * The indexes of the words that a worker and its parent thread share. The first two count the messages sent each way.
 */
export const WORD = { toWorker: 0, toParent: 1, state: 2, count: 3 } as const;
export const STATE = { starting: 0, ready: 1, ended: 2 } as const;

/** What a worker thread is started with. */
export interface WorkerData {
  task: string;
  setup: unknown;
  port: MessagePort;
  words: Int32Array;
}

export type Reply<T> = { value: T } | { failure: { message: string; code?: string; refusal: boolean } };

/** One end of a message port, for a thread that never returns to its event loop. */
export class Channel<Out, In> {
  constructor(
    private readonly port: MessagePort,
    private readonly words: Int32Array,
    private readonly sent: number,
    private readonly received: number,
  ) {}

  send(message: Out, transfer?: readonly TransferListItem[]): void {
    this.port.postMessage(message, transfer);
    Atomics.add(this.words, this.sent, 1);
    Atomics.notify(this.words, this.sent);
  }

  /** Returns undefined if no message arrives within that time. */
  receive(milliseconds: number): { message: In } | undefined {
    const count = Atomics.load(this.words, this.received);
    const waiting = receiveMessageOnPort(this.port);
    if (waiting || milliseconds === 0) return waiting;
    Atomics.wait(this.words, this.received, count, milliseconds);
    return receiveMessageOnPort(this.port);
  }
}
