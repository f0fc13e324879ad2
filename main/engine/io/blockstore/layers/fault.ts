import { createHash } from 'node:crypto';
import { DamageError, StrataError } from '../../../core/errors';
import type { BlockStore } from '../store';
import { blocksOf, Layer } from './layer';

const KINDS = ['readError', 'writeError', 'bitFlip', 'lostWrite', 'tornWrite'] as const;

export type FaultKind = (typeof KINDS)[number];

/** The chance of each kind of fault for each block, from 0 (the default) to 1. */
export interface FaultOptions extends Partial<Record<FaultKind, number>> {
  /** The same seed and the same calls give the same faults. */
  seed?: number;
  onFault?: (kind: FaultKind, block: number) => void;
}

/**
 * A medium that misbehaves on purpose. Errors are thrown. The rest is silent: a bit flips in what a read
 * returns, a lost write changes nothing, and a torn write changes only the start of its block.
 */
export class FaultStore extends Layer {
  /** While this is set, every read, write, setsize and flush fails, as on a dead drive. */
  failed = false;
  private draws = 0;

  constructor(
    below: BlockStore,
    private readonly options: FaultOptions = {},
  ) {
    super(below);
    for (const kind of KINDS) {
      const chance = options[kind] ?? 0;
      if (!(chance >= 0 && chance <= 1)) throw new StrataError(`${kind} must be from 0 to 1, not ${chance}`, 'EINVAL');
    }
  }

  override read(block: number, target: Uint8Array): void {
    this.checkAlive();
    super.read(block, target);
    for (let index = 0; index < target.length / this.blockSize; index++) {
      if (this.strikes('readError', block + index)) throw this.error('read', block + index);
      if (!this.strikes('bitFlip', block + index)) continue;
      const bit = Math.floor(this.draw() * this.blockSize * 8);
      blocksOf(this, target, index)[bit >> 3]! ^= 1 << (bit & 7);
    }
  }

  override write(block: number, bytes: Uint8Array): void {
    this.checkAlive();
    const count = bytes.length / this.blockSize;
    // The range is left to the store below, which may grow when it is written to.
    if (!Number.isInteger(count)) throw new StrataError(`${bytes.length} bytes are not whole blocks`, 'EINVAL');
    for (let index = 0; index < count; index++) this.writeBlock(block + index, blocksOf(this, bytes, index));
  }

  override setsize(nblocks: number): void {
    this.checkAlive();
    super.setsize(nblocks);
  }

  override flush(): void {
    this.checkAlive();
    super.flush();
  }

  private writeBlock(block: number, bytes: Uint8Array): void {
    if (this.strikes('writeError', block)) throw this.error('write', block);
    if (this.strikes('lostWrite', block)) return;
    if (!this.strikes('tornWrite', block)) return super.write(block, bytes);
    const torn = new Uint8Array(this.blockSize);
    super.read(block, torn);
    torn.set(bytes.subarray(0, 1 + Math.floor(this.draw() * (this.blockSize - 1))));
    super.write(block, torn);
  }

  private checkAlive(): void {
    if (this.failed) throw new DamageError('injected fault: the device has failed');
  }

  private error(call: string, block: number): DamageError {
    return new DamageError(`injected fault: cannot ${call} block ${block}`, undefined, block * this.blockSize);
  }

  private strikes(kind: FaultKind, block: number): boolean {
    const chance = this.options[kind] ?? 0;
    if (chance === 0 || this.draw() >= chance) return false;
    this.options.onFault?.(kind, block);
    return true;
  }

  /** The next number in [0, 1). */
  private draw(): number {
    const digest = createHash('sha256')
      .update(`${this.options.seed ?? 0}:${this.draws++}`)
      .digest();
    return digest.readUInt32LE(0) / 2 ** 32;
  }
}
