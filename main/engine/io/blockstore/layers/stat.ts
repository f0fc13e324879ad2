import { Layer } from './layer';

export interface StoreCounts {
  /** Blocks read: a call for several blocks counts each of them. */
  reads: number;
  /** Blocks written. */
  writes: number;
  /** The other three count calls. */
  nblocks: number;
  setsize: number;
  flushes: number;
}

/** Counts what is asked of the store below, whether or not it succeeds. */
export class StatStore extends Layer {
  readonly counts: StoreCounts = { reads: 0, writes: 0, nblocks: 0, setsize: 0, flushes: 0 };

  override nblocks(): number {
    this.counts.nblocks++;
    return super.nblocks();
  }

  override read(block: number, target: Uint8Array): void {
    this.counts.reads += Math.floor(target.length / this.blockSize);
    super.read(block, target);
  }

  override write(block: number, bytes: Uint8Array): void {
    this.counts.writes += Math.floor(bytes.length / this.blockSize);
    super.write(block, bytes);
  }

  override setsize(nblocks: number): void {
    this.counts.setsize++;
    super.setsize(nblocks);
  }

  override flush(): void {
    this.counts.flushes++;
    super.flush();
  }
}
