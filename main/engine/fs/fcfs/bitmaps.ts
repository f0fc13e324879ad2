import { clearRuns } from '../common/usage';
import type { FcfsGeometry } from './geometry';
import type { Run } from './runs';

function setBits(bitmap: Buffer, from: number, count: number, used: boolean): number {
  let changed = 0;
  for (let bit = from; bit < from + count; bit++) {
    const mask = 1 << (bit & 7);
    if (((bitmap[bit >>> 3]! & mask) !== 0) === used) continue;
    bitmap[bit >>> 3]! ^= mask;
    changed++;
  }
  return changed;
}

/** The groups' bitmaps, in memory. They start out as the bitmaps of an empty volume. */
export class Bitmaps {
  free = 0;
  readonly dirty = new Set<number>();
  private readonly touched = new Map<number, Buffer>();

  constructor(private readonly geometry: FcfsGeometry) {
    const last = geometry.groups - 1;
    this.free = last * (geometry.groupBlocks - 2) + geometry.usable(last).count;
  }

  of(group: number): Buffer {
    const known = this.touched.get(group);
    if (known) return known;
    const bitmap = Buffer.alloc(this.geometry.blockSize);
    const end = 2 + this.geometry.usable(group).count;
    setBits(bitmap, 0, 2, true);
    setBits(bitmap, end, this.geometry.groupBlocks - end, true);
    return bitmap;
  }

  /** Marks a run as used or free. Returns false if some of its blocks were already in that state. */
  mark({ first, count }: Run, used: boolean): boolean {
    const group = this.geometry.groupOf(first);
    const bitmap = this.of(group);
    const changed = setBits(bitmap, first - this.geometry.group(group).first, count, used);
    this.touched.set(group, bitmap);
    this.dirty.add(group);
    this.free += used ? -changed : changed;
    return changed === count;
  }

  /** The free runs from block `goal` on, and then those before it. */
  *freeRuns(goal: number): Generator<Run> {
    const { geometry } = this;
    const home = Math.min(geometry.groups - 1, Math.max(0, geometry.groupOf(goal)));
    for (let step = 0; step <= geometry.groups; step++) {
      const group = (home + step) % geometry.groups;
      const base = geometry.group(group).first;
      const from = step === 0 ? Math.max(0, goal - base) : 0;
      for (const { first, count } of clearRuns(this.of(group), from, geometry.groupBlocks)) {
        yield { first: base + first, count };
      }
    }
  }
}
