import { StrataError } from '../../../../core/errors';
import { storeSource, writeBytes } from '../../../../io/blockstore/bytes';
import type { BlockStore } from '../../../../io/blockstore/store';
import { BLOCK } from '../../records';

export interface MtDeviceOptions {
  /** The milliseconds that a request takes. Without it, the interrupt comes on the event loop's next turn. */
  latency?: number;
}

/** Called when a request has ended, with an error if the store failed. The device is idle again by then. */
export type MtInterrupt = (error?: unknown) => void;

/** The asynchronous disk: one request at a time, whose bytes move only when its interrupt comes. */
export class MtDevice {
  readonly blockSize = BLOCK;
  readonly blockCount: number;
  /** The requests that it has accepted. */
  readonly counts = { gets: 0, puts: 0 };
  private working = false;

  constructor(
    private readonly store: BlockStore,
    private readonly interrupt: MtInterrupt,
    private readonly options: MtDeviceOptions = {},
  ) {
    this.blockCount = Math.floor((store.nblocks() * store.blockSize) / BLOCK);
  }

  get busy(): boolean {
    return this.working;
  }

  /** Returns 0 if the request has begun, or -1 if the disk is busy and the request must be tried again. */
  initiateGet(block: number, buffer: Uint8Array): number {
    return this.initiate('gets', block, buffer, () => storeSource(this.store).readInto(block * BLOCK, buffer));
  }

  /** As `initiateGet`. The buffer must be left alone until the interrupt. */
  initiatePut(block: number, buffer: Uint8Array): number {
    return this.initiate('puts', block, buffer, () => writeBytes(this.store, block * BLOCK, buffer));
  }

  private initiate(kind: 'gets' | 'puts', block: number, buffer: Uint8Array, transfer: () => void): number {
    if (!Number.isInteger(block) || block < 0 || block >= this.blockCount) {
      throw new StrataError(`block ${block} lies outside a disk of ${this.blockCount}`, 'ERANGE');
    }
    if (buffer.length !== BLOCK) throw new StrataError(`a block has 512 bytes, not ${buffer.length}`, 'EINVAL');
    if (this.working) return -1;
    this.working = true;
    this.counts[kind]++;
    const finish = (): void => {
      let failure: unknown;
      try {
        transfer();
      } catch (error) {
        failure = error;
      }
      this.working = false;
      this.interrupt(failure);
    };
    if (this.options.latency) setTimeout(finish, this.options.latency);
    else setImmediate(finish);
    return 0;
  }
}
