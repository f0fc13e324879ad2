import { StrataError } from '../../core/errors';
import type { Source } from '../../core/source';
import { storeSource, writeBytes } from '../../io/blockstore/bytes';
import type { BlockStore } from '../../io/blockstore/store';

/** The most bytes that are buffered. An edit that writes more relies on the staging store below to roll it back. */
const HELD_BYTES = 32 * 1024 * 1024;

/**
 * A store in a treedisk's own block size, which buffers writes until `flush`. A treedisk rewrites its inode and list
 * blocks for each block of data, and this passes on only the last version of each.
 */
export class BufferedStore implements BlockStore {
  private readonly source: Source;
  private readonly held = new Map<number, Buffer>();

  constructor(
    private readonly below: BlockStore,
    readonly blockSize: number,
  ) {
    this.source = storeSource(below);
  }

  nblocks(): number {
    return Math.floor(this.source.size / this.blockSize);
  }

  read(block: number, target: Uint8Array): void {
    for (let at = 0; at < target.length; at += this.blockSize, block++) {
      const held = this.held.get(block);
      if (held) target.set(held, at);
      else this.source.readInto(block * this.blockSize, target.subarray(at, at + this.blockSize));
    }
  }

  write(block: number, bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; at += this.blockSize, block++) {
      const piece = bytes.subarray(at, at + this.blockSize);
      const held = this.held.get(block);
      if (held) held.set(piece);
      else this.held.set(block, Buffer.from(piece));
    }
    if (this.held.size * this.blockSize > HELD_BYTES) this.writeBuffered();
  }

  setsize(): void {
    throw new StrataError('a treedisk cannot be resized', 'ENOTSUP');
  }

  /** Writes the buffered blocks to the store below, joining adjacent blocks into one write. */
  writeBuffered(): void {
    const blocks = [...this.held.keys()].sort((a, b) => a - b);
    for (let from = 0, to = 1; from < blocks.length; from = to++) {
      while (blocks[to] === blocks[to - 1]! + 1) to++;
      const run = blocks.slice(from, to).map((block) => this.held.get(block)!);
      writeBytes(this.below, blocks[from]! * this.blockSize, Buffer.concat(run));
    }
    this.held.clear();
  }

  flush(): void {
    this.writeBuffered();
    this.below.flush();
  }

  /** Discards the buffered blocks. */
  destroy(): void {
    this.held.clear();
  }
}
