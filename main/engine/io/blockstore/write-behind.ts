import { StrataError } from '../../core/errors';
import { startHelpers, type Helper } from '../../core/threads/helper';
import { FileStore } from './file';
import { checkBlocks } from './store';
import type { Piece, Setup } from './write-task';

const SLOT = 1024 * 1024;
/** More than a format writes in one burst. */
const SLOTS = 12;
/** A shorter write costs less than handing it over. */
const LONG_WRITE = 64 * 1024;
/** A small image does not pay for a thread. */
const HELP_AFTER = 8 * 1024 * 1024;

/**
 * A new file whose long writes are left to a helper thread. Its failures come late, by `flush` at the latest, and
 * are final. So it suits only a file that is thrown away unless all of it was written.
 */
export class WriteBehindStore extends FileStore {
  private help: { helper: Helper<Piece, null> | undefined; ring: Uint8Array } | undefined;
  /** Handed over and not yet known to be written, oldest first. */
  private readonly pending: Piece[] = [];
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
    // A short write would have to wait for the helper's anyway, since the host lets one in at a time.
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
    return { helper: startHelpers<Piece, null>('write', setup, 1)[0], ring };
  }

  private handOver(helper: Helper<Piece, null>, ring: Uint8Array, block: number, bytes: Uint8Array): void {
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
    const overlaps = (piece: Piece): boolean =>
      piece.block < block + length / this.blockSize && block < piece.block + piece.length / this.blockSize;
    this.settle(this.pending.length - 1 - this.pending.map(overlaps).lastIndexOf(true));
  }

  /** Waits until no more than `left` pieces are pending. */
  private settle(left: number): void {
    this.collect((helper) => this.pending.length > left && helper.take() === null);
  }

  /** Strikes pieces off for as long as `answered` gets the helper's word on one. */
  private collect(answered: (helper: Helper<Piece, null>) => boolean): void {
    if (this.failure) throw this.failure;
    try {
      while (this.pending.length > 0 && answered(this.help!.helper!)) this.pending.shift();
    } catch (error) {
      // A format would take EIO for a fault of the place that it is writing now, and go on elsewhere.
      const isMedium = error instanceof StrataError && error.code === 'EIO';
      throw (this.failure = isMedium ? new StrataError(error.message, 'EROFS') : error);
    }
  }
}
