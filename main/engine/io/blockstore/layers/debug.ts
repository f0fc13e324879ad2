import type { BlockStore } from '../store';
import { describeBlocks, Layer } from './layer';

/** Tells `log` of every call before it is passed on, in a line that starts with `label`. */
export class DebugStore extends Layer {
  constructor(
    below: BlockStore,
    private readonly label: string,
    private readonly log: (line: string) => void,
  ) {
    super(below);
  }

  override nblocks(): number {
    return this.logged('nblocks', () => super.nblocks());
  }

  override read(block: number, target: Uint8Array): void {
    this.logged(`read ${describeBlocks(block, target.length / this.blockSize)}`, () => super.read(block, target));
  }

  override write(block: number, bytes: Uint8Array): void {
    this.logged(`write ${describeBlocks(block, bytes.length / this.blockSize)}`, () => super.write(block, bytes));
  }

  override setsize(nblocks: number): void {
    this.logged(`setsize ${nblocks}`, () => super.setsize(nblocks));
  }

  override flush(): void {
    this.logged('flush', () => super.flush());
  }

  override destroy(): void {
    this.logged('destroy', () => super.destroy());
  }

  private logged<T>(call: string, act: () => T): T {
    this.log(`${this.label}: ${call}`);
    try {
      return act();
    } catch (error) {
      this.log(`${this.label}: ${call} failed: ${error instanceof Error ? error.message : String(error)}`);
      throw error;
    }
  }
}
