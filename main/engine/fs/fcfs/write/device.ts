import { StrataError } from '../../../core/errors';
import type { Source } from '../../../core/source';
import { storeSource, writeBytes } from '../../../io/blockstore/bytes';
import type { BlockStore } from '../../../io/blockstore/store';
import { writeBack } from '../../common/write-back';
import type { Bitmaps } from '../bitmaps';
import type { FcfsGeometry } from '../geometry';
import { encodeOnode, type Onode, type VolumeSource } from '../onode';
import type { Run } from '../runs';

/** The volume's blocks, and which of them are free. */
export class FcfsDevice implements VolumeSource {
  readonly source: Source;
  /** Where the last allocation ended. */
  private rover = 0;

  constructor(
    readonly store: BlockStore,
    readonly geometry: FcfsGeometry,
    readonly bitmaps: Bitmaps,
  ) {
    this.source = storeSource(store);
  }

  write(block: number, bytes: Uint8Array, within = 0): void {
    writeBytes(this.store, block * this.geometry.blockSize + within, bytes);
  }

  writeOnode(onode: Onode): void {
    const pages = writeBack(`onode ${onode.number}`, () => encodeOnode(this.geometry, onode));
    pages.forEach((page, index) => this.write(onode.blocks[index]!, page));
  }

  erase(block: number): void {
    this.write(block, Buffer.alloc(this.geometry.blockSize));
  }

  /**
   * Allocates `count` blocks as one run if possible, searching from `goal`. Otherwise it takes the longest free runs.
   */
  allocate(count: number, goal = this.rover): Run[] {
    if (count > this.bitmaps.free) throw new StrataError('the volume is full', 'ENOSPC');
    const runs: Run[] = [];
    let left = count;
    for (const { first, count: length } of this.candidates(count, goal)) {
      if (left === 0) break;
      const run = { first, count: Math.min(length, left) };
      this.bitmaps.mark(run, true);
      runs.push(run);
      left -= run.count;
      this.rover = first + run.count;
    }
    return runs;
  }

  /**
   * Allocates blocks for onodes. They fill gaps from the start of the volume, which leaves room after data for it to
   * grow.
   */
  allocateSingles(count: number): number[] {
    const { rover } = this;
    const blocks = Array.from({ length: count }, () => this.allocate(1, 0)[0]!.first);
    this.rover = rover;
    return blocks;
  }

  release(runs: readonly Run[]): void {
    for (const run of runs) this.bitmaps.mark(run, false);
  }

  writeBitmaps(groups: Iterable<number> = this.bitmaps.dirty): void {
    for (const group of groups) this.write(this.geometry.group(group).first + 1, this.bitmaps.of(group));
    this.bitmaps.dirty.clear();
  }

  private candidates(count: number, goal: number): Run[] {
    const short = new Map<number, Run>();
    for (const run of this.bitmaps.freeRuns(goal)) {
      if (run.count >= count) return [run];
      // The run that contains the goal is yielded twice, and is complete only the second time.
      short.set(run.first + run.count, run);
    }
    return [...short.values()].sort((a, b) => b.count - a.count);
  }
}
