import { StrataError } from '../../core/errors';
import { startWorkers, type SyncWorker } from '../../core/threads/worker';
import { FileStore } from './file';
import { checkBlocks } from './store';
import type { PendingWrite, Setup } from './write-task';

const SLOT = 1024 * 1024;
/** The ring buffer has more slots than a format fills in one burst of writes. */
const SLOTS = 12;
/** A shorter write is done at once, since that costs less than passing it to the worker thread. */
const LONG_WRITE = 64 * 1024;
/** The worker thread starts only after this many bytes, so that a small image is written without it. */
const HELP_AFTER = 8 * 1024 * 1024;

/**
 * A new file whose long writes are done by a worker thread. A failure is thrown by a later call, by `flush` at the
 * latest, and cannot be recovered from. So it suits only a file that is discarded unless all of it was written.
 */
export class WriteBehindStore extends FileStore {
  private help: { helper: SyncWorker<PendingWrite, null> | undefined; ring: Uint8Array } | undefined;
  /** The writes that were passed to the worker thread and are not yet confirmed, oldest first. */
  private readonly pending: PendingWrite[] = [];
  private handed = 0;
  private longBytes = 0;
  private failure: unknown;

  constructor(
    private readonly path: string,
    private readonly title: string,
  ) {
    super(path, title);
  }

  override read(block: number, target: Uint8Array): void {
    this.settleAround(block, target.length);
    super.read(block, target);
  }

  override write(block: number, bytes: Uint8Array): void {
    const isLong = bytes.length >= LONG_WRITE;
    if (isLong && (this.longBytes += bytes.length) >= HELP_AFTER) this.help ??= this.hire();
    // While the worker is busy, a short write would have to wait for it anyway, since the host allows one write to a
    // file at a time.
    if (this.help?.helper?.ready && (isLong || this.isBusy()))
      return this.handOver(this.help.helper, this.help.ring, block, bytes);
    this.settle(0);
    super.write(block, bytes);
  }

  override setsize(nblocks: number): void {
    if (this.help && nblocks !== this.nblocks()) throw new StrataError('the image’s size is fixed by now', 'EINVAL');
    super.setsize(nblocks);
  }

  override flush(): void {
    this.settle(0);
    super.flush();
  }

  override destroy(): void {
    this.help?.helper?.close();
    super.destroy();
  }

  private hire(): NonNullable<WriteBehindStore['help']> {
    const ring = new Uint8Array(new SharedArrayBuffer(SLOTS * SLOT));
    const setup: Setup = { path: this.path, name: this.title, ring };
    return { helper: startWorkers<PendingWrite, null>('write', setup, 1)[0], ring };
  }

  private handOver(helper: SyncWorker<PendingWrite, null>, ring: Uint8Array, block: number, bytes: Uint8Array): void {
    checkBlocks(this, block, bytes);
    for (let done = 0; done < bytes.length; done += SLOT) {
      this.settle(SLOTS - 1);
      const length = Math.min(SLOT, bytes.length - done);
      const piece = { block: block + done / this.blockSize, at: (this.handed++ % SLOTS) * SLOT, length };
      // Unlike `set`, this is a plain copy even into shared memory.
      Buffer.from(ring.buffer, piece.at, length).fill(bytes.subarray(done, done + length));
      this.pending.push(piece);
      helper.send(piece);
    }
  }

  private isBusy(): boolean {
    this.collect((helper) => helper.poll() !== undefined);
    return this.pending.length > 0;
  }

  private settleAround(block: number, length: number): void {
    const overlaps = (piece: PendingWrite): boolean =>
      piece.block < block + length / this.blockSize && block < piece.block + piece.length / this.blockSize;
    this.settle(this.pending.length - 1 - this.pending.map(overlaps).lastIndexOf(true));
  }

  /** Waits until no more than `left` pieces are pending. */
  private settle(left: number): void {
    this.collect((helper) => this.pending.length > left && helper.take() === null);
  }

  /** Removes writes from the pending list for as long as `answered` receives the worker's confirmation of one. */
  private collect(answered: (helper: SyncWorker<PendingWrite, null>) => boolean): void {
    if (this.failure) throw this.failure;
    try {
      while (this.pending.length > 0 && answered(this.help!.helper!)) this.pending.shift();
    } catch (error) {
      // A format would take EIO for a fault in the block that it is writing now, and would carry on in another block.
      const isMedium = error instanceof StrataError && error.code === 'EIO';
      throw (this.failure = isMedium ? new StrataError(error.message, 'EROFS') : error);
    }
  }
}
