import { StrataError } from '../../../core/errors';
import { intersect } from '../../../core/ranges';
import type { Source } from '../../../core/source';
import { storeSource, writeBytes } from '../../../io/blockstore/bytes';
import type { BlockStore } from '../../../io/blockstore/store';

/**
 * The store under a mounted volume. Bytes that the medium failed to write are kept in memory, and read back as if they
 * had been written.
 */
export class LfsDevice implements Source {
  bytesWritten = 0;
  private readonly below: Source;
  private held: { offset: number; length: number; bytes: Buffer }[] = [];

  constructor(private readonly store: BlockStore) {
    this.below = storeSource(store);
  }

  get size(): number {
    return this.below.size;
  }

  readInto(offset: number, target: Uint8Array): void {
    const wanted = { offset, length: target.length };
    const held = this.held.find((each) => intersect(each, wanted));
    if (!held) return this.below.readInto(offset, target);
    const part = intersect(held, wanted)!;
    const [from, to] = [part.offset - offset, part.offset - offset + part.length];
    held.bytes.copy(target, from, part.offset - held.offset, part.offset - held.offset + part.length);
    if (from > 0) this.readInto(offset, target.subarray(0, from));
    if (to < target.length) this.readInto(offset + to, target.subarray(to));
  }

  /**
   * Returns false if the medium failed. Any other error, such as a full host disk, does not mean a bad segment, and is
   * thrown.
   */
  write(offset: number, bytes: Buffer): boolean {
    try {
      writeBytes(this.store, offset, bytes);
      this.bytesWritten += bytes.length;
      return true;
    } catch (error) {
      if (!(error instanceof StrataError) || error.code !== 'EIO') throw error;
      this.held.unshift({ offset, length: bytes.length, bytes: Buffer.from(bytes) });
      return false;
    }
  }

  /** Drops the bytes of failed writes. Call it once nothing points to them. */
  dropHeld(): void {
    this.held = [];
  }

  flush(): void {
    this.store.flush();
  }
}
