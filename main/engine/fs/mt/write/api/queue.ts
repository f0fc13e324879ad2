import type { BlockStore } from '../../../../io/blockstore/store';
import { BLOCK } from '../../records';
import type { AsyncDisk } from '../io';
import { MtDevice, type MtDeviceOptions } from './device';

interface Waiter {
  initiate(): void;
  resolve(): void;
  reject(error: unknown): void;
}

/** Lets any number of callers wait for the device, and serves them first come, first served. */
export class MtDiskQueue implements AsyncDisk {
  readonly device: MtDevice;
  /** The first is the one that the device is working on. */
  private readonly waiting: Waiter[] = [];

  constructor(store: BlockStore, options?: MtDeviceOptions) {
    this.device = new MtDevice(store, (error) => this.finish(error), options);
  }

  async get(block: number): Promise<Buffer> {
    const bytes = Buffer.alloc(BLOCK);
    await this.enqueue(() => this.device.initiateGet(block, bytes));
    return bytes;
  }

  put(block: number, bytes: Uint8Array): Promise<void> {
    const copy = Buffer.from(bytes);
    return this.enqueue(() => this.device.initiatePut(block, copy));
  }

  private enqueue(initiate: () => void): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.waiting.push({ initiate, resolve, reject }) === 1) this.start();
    });
  }

  private start(): void {
    try {
      this.waiting[0]?.initiate();
    } catch (error) {
      this.finish(error);
    }
  }

  private finish(error: unknown): void {
    const waiter = this.waiting.shift();
    if (error === undefined) waiter?.resolve();
    else waiter?.reject(error);
    this.start();
  }
}
