import { StrataError } from '../../../core/errors';
import { blocksOf, Layer } from '../layers/layer';
import type { BlockStore } from '../store';
import { AdaptivePolicy } from './adaptive';
import { ClockPolicy } from './clock';
import { LruPolicy } from './lru';
import type { Policy } from './policy';

export const CACHE_POLICIES = ['adaptive', 'clock', 'lru', 'none'] as const;

export type CachePolicy = (typeof CACHE_POLICIES)[number];

export interface CacheOptions {
  policy?: CachePolicy;
  /** The most blocks that are held. */
  blocks?: number;
}

export const DEFAULT_CACHE: Required<CacheOptions> = { policy: 'adaptive', blocks: 16 };

const POLICIES = { adaptive: AdaptivePolicy, clock: ClockPolicy, lru: LruPolicy };

/** A write-through cache. The store below must change only through it. */
export class CacheStore extends Layer {
  private readonly policy: Policy | undefined;
  /**
   * The bytes of the blocks that the policy holds. Some may be missing, since a failed write or a setsize drops them.
   */
  private readonly held = new Map<number, Uint8Array>();

  constructor(below: BlockStore, { policy = DEFAULT_CACHE.policy, blocks = DEFAULT_CACHE.blocks }: CacheOptions = {}) {
    super(below);
    if (!CACHE_POLICIES.includes(policy)) {
      throw new StrataError(`"${policy}" is no cache policy; there are ${CACHE_POLICIES.join(', ')}`, 'EINVAL');
    }
    if (!Number.isSafeInteger(blocks) || blocks < 0) {
      throw new StrataError(`a cache cannot hold ${blocks} blocks`, 'EINVAL');
    }
    this.policy = policy === 'none' || blocks === 0 ? undefined : new POLICIES[policy](blocks);
  }

  get heldBlocks(): number {
    return this.held.size;
  }

  /**
   * Each run of missing blocks is read with one call to the store below, which also checks the range. A hit makes no
   * call to it.
   */
  override read(block: number, target: Uint8Array): void {
    const count = target.length / this.blockSize;
    if (!this.policy || !Number.isInteger(count)) return super.read(block, target);
    for (let index = 0; index < count;) {
      const hit = this.held.get(block + index);
      let end = index + 1;
      while (!hit && end < count && !this.held.has(block + end)) end++;
      const piece = blocksOf(this, target, index, end - index);
      if (hit) piece.set(hit);
      else super.read(block + index, piece);
      this.keep(block + index, piece, true);
      index = end;
    }
  }

  override write(block: number, bytes: Uint8Array): void {
    try {
      super.write(block, bytes);
    } catch (error) {
      // Part of the failed write may have reached the store below, so the cached blocks can no longer be trusted.
      for (let index = 0; index < bytes.length / this.blockSize; index++) this.held.delete(block + index);
      throw error;
    }
    this.keep(block, bytes, false);
  }

  override setsize(nblocks: number): void {
    for (const block of this.held.keys()) if (block >= nblocks) this.held.delete(block);
    super.setsize(nblocks);
  }

  override destroy(): void {
    this.held.clear();
  }

  private keep(first: number, bytes: Uint8Array, isRead: boolean): void {
    if (!this.policy) return;
    for (let index = 0; index < bytes.length / this.blockSize; index++) {
      const block = first + index;
      const victim = this.policy.use(block, isRead);
      let copy = this.held.get(victim ?? block);
      if (victim !== undefined) this.held.delete(victim);
      if (victim === block) continue;
      (copy ??= new Uint8Array(this.blockSize)).set(blocksOf(this, bytes, index));
      this.held.set(block, copy);
    }
  }
}
