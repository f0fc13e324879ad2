import type { ByteRange } from '../../../shared/model';
import { DamageError } from '../errors';
import { itemsIn } from '../ranges';
import { readBytes } from '../source/source';
import type { ScatteredSource } from './scattered';

export const SLOT_SIZE = 32;
const CHUNK_SIZE = 4096;

/** The place of one directory entry, whatever it holds. */
export interface Slot extends ByteRange {
  index: number;
  bytes: Buffer;
}

/** In both FAT and exFAT, a first byte of zero ends the folder. */
export function isEnd(slot: Slot): boolean {
  return slot.bytes[0] === 0;
}

/** A folder's content as an array of slots. */
export class Folder {
  readonly capacity: number;
  private counted: number | undefined;

  constructor(private readonly content: ScatteredSource) {
    this.capacity = Math.floor(content.size / SLOT_SIZE);
  }

  /** Every slot from `from` to `to` (exclusive), those after the end mark too. */
  *slots(from = 0, to = this.capacity): Generator<Slot> {
    const { volume } = this.content;
    const end = Math.min(to, this.capacity);
    for (let index = from; index < end;) {
      const { offset, length } = this.content.locate(index * SLOT_SIZE);
      // Where a dump stops short, the whole slots before that point are still read.
      const there = Math.max(SLOT_SIZE, volume.size - offset);
      const chunk = readBytes(volume, offset, Math.min(length, there, CHUNK_SIZE, (end - index) * SLOT_SIZE));
      if (chunk.length < SLOT_SIZE) return;
      for (let at = 0; at + SLOT_SIZE <= chunk.length; at += SLOT_SIZE) {
        yield { index: index++, offset: offset + at, length: SLOT_SIZE, bytes: chunk.subarray(at, at + SLOT_SIZE) };
      }
    }
  }

  /** The slots before the end mark. */
  *used(from = 0, to = this.capacity): Generator<Slot> {
    for (const slot of this.slots(from, to)) {
      if (isEnd(slot)) return;
      yield slot;
    }
  }

  slot(index: number): Slot {
    for (const slot of this.slots(index, index + 1)) return slot;
    throw new DamageError(`the folder has no entry ${index}`);
  }

  /** How many slots can be read, up to and with the end mark. */
  get count(): number {
    return (this.counted ??= this.countSlots());
  }

  /** The indices, below `count`, of the slots that overlap `range` of the volume. */
  *slotsOver(range: ByteRange): Generator<number> {
    for (const part of this.content.positionsIn(range)) yield* itemsIn(part, 0, SLOT_SIZE, this.count);
  }

  private countSlots(): number {
    let count = 0;
    try {
      for (const slot of this.slots()) {
        count++;
        if (isEnd(slot)) break;
      }
    } catch (error) {
      if (!(error instanceof DamageError) || count === 0) throw error;
    }
    return count;
  }
}
