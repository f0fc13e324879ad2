import { DamageError } from '../../../core/errors';
import { blocksOf, Layer } from './layer';

/**
 * Throws a DamageError when a block differs from what was last written or read through this layer. It keeps a copy of
 * every block that passes. It makes no calls of its own, so it does not change the counts of the layers below.
 */
export class CheckStore extends Layer {
  private readonly known = new Map<number, Uint8Array>();

  override read(block: number, target: Uint8Array): void {
    super.read(block, target);
    this.eachBlock(block, target, (at, bytes) => {
      const expected = this.known.get(at);
      if (!expected) this.known.set(at, new Uint8Array(bytes));
      else if (Buffer.compare(expected, bytes) !== 0) {
        throw new DamageError(
          `block ${at} does not hold what was last written or read`,
          undefined,
          at * this.blockSize,
        );
      }
    });
  }

  override write(block: number, bytes: Uint8Array): void {
    // After a failed write, a block may rightly hold either its old or its new bytes.
    this.eachBlock(block, bytes, (at) => this.known.delete(at));
    super.write(block, bytes);
    this.eachBlock(block, bytes, (at, written) => this.known.set(at, new Uint8Array(written)));
  }

  override setsize(nblocks: number): void {
    super.setsize(nblocks);
    for (const block of this.known.keys()) if (block >= nblocks) this.known.delete(block);
  }

  override destroy(): void {
    this.known.clear();
  }

  private eachBlock(first: number, bytes: Uint8Array, visit: (block: number, bytes: Uint8Array) => void): void {
    for (let index = 0; index < bytes.length / this.blockSize; index++)
      visit(first + index, blocksOf(this, bytes, index));
  }
}
