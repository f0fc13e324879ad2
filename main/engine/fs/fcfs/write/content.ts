/*
 * Writes new content for a fork. Blocks are always written whole and to free space, so no old bytes are exposed or
 * lost.
 */

import { noProgress, type Progress } from '../../../core/progress';
import type { Source } from '../../../core/source';
import { isZero } from '../../../io/blockstore/bytes';
import { readFork, type Fork, type VolumeSource } from '../onode';
import { append, HOLE, joined, slice, type Run } from '../runs';
import type { FcfsDevice } from './device';

const STEP = 1024 * 1024;

/** A pending write that puts `content` at `position` in `fork`, which then has `size` bytes. */
export class ForkPatch {
  private readonly blockSize: number;
  private readonly from: number;
  private readonly to: number;
  /** The blocks that change, as runs whose `first` counts from the start of the fork. Zeros are left out. */
  readonly filled: Run[] = [];

  constructor(
    private readonly medium: VolumeSource,
    readonly fork: Fork,
    readonly size: number,
    private readonly position: number,
    private readonly content: Source,
    private readonly progress: Progress = noProgress,
  ) {
    const blockSize = (this.blockSize = medium.geometry.blockSize);
    this.from = Math.floor(position / blockSize);
    this.to = Math.ceil((position + content.size) / blockSize);
    for (let block = this.from; block < this.to; block += STEP / blockSize) {
      progress(0, content.size);
      const bytes = this.read(block, Math.min(STEP / blockSize, this.to - block));
      for (let at = 0; at < bytes.length; at += blockSize) {
        if (!isZero(bytes.subarray(at, at + blockSize))) this.fill(block + at / blockSize);
      }
    }
  }

  /**
   * Writes the blocks, and returns the new fork. Each allocation is added to `taken` at once, so that a failure can
   * release it.
   */
  apply(device: FcfsDevice, taken: Run[]): Fork {
    const { fork, from, to } = this;
    const runs = slice(fork.runs, 0, from);
    let next = from;
    for (const { first, count } of this.filled) {
      append(runs, { first: HOLE, count: first - next });
      const last = runs.at(-1);
      const places = device.allocate(count, last?.first ? last.first + last.count : undefined);
      for (const place of places) taken.push(place);
      next = first;
      for (const place of places) {
        this.copy(device, next, place);
        append(runs, place);
        next += place.count;
      }
    }
    const rest = slice(fork.runs, to, Math.ceil(this.size / this.blockSize));
    return { name: fork.name, size: this.size, runs: joined(runs, [{ first: HOLE, count: to - next }], rest) };
  }

  private fill(block: number): void {
    const last = this.filled.at(-1);
    if (last && last.first + last.count === block) last.count++;
    else this.filled.push({ first: block, count: 1 });
  }

  private copy(device: FcfsDevice, block: number, { first, count }: Run): void {
    const step = STEP / this.blockSize;
    for (let done = 0; done < count; done += step) {
      this.progress((block + done - this.from) * this.blockSize, this.content.size);
      device.write(first + done, this.read(block + done, Math.min(step, count - done)));
    }
  }

  private read(block: number, count: number): Buffer {
    const { position, content, fork } = this;
    const start = block * this.blockSize;
    const bytes = Buffer.alloc(count * this.blockSize);
    const kept = Math.min(fork.size, this.size) - start;
    if (kept > 0) readFork(this.medium, fork, start, bytes.subarray(0, kept));
    const [from, to] = [Math.max(start, position), Math.min(start + bytes.length, position + content.size)];
    if (to > from) content.readInto(from - position, bytes.subarray(from - start, to - start));
    return bytes;
  }
}
