import type { ByteRange } from '../../../../../shared/model';
import { DamageError } from '../../../core/errors';
import { itemsIn } from '../../../core/ranges';
import { readBytes } from '../../../core/source';
import type { ScatteredSource } from './scattered';

export const SLOT_SIZE = 32;
const CHUNK_SIZE = 4096;
/** After this many unreadable chunks, the rest of a folder is not read. */
const MAX_GAPS = 64;

/** The error for a stretch of unreadable slots. The folder may be readable again from slot `next`. */
class UnreadableSlots extends DamageError {
  constructor(
    { what, where, offset }: DamageError,
    readonly next: number,
  ) {
    super(what, where, offset);
  }
}

/** The 32 bytes that hold one directory entry, whether in use or not. */
export interface DirectorySlot extends ByteRange {
  index: number;
  bytes: Buffer;
}

/** In both FAT and exFAT, a first byte of zero ends the folder. */
export function isEnd(slot: DirectorySlot): boolean {
  return slot.bytes[0] === 0;
}

/** A folder's content as an array of slots. */
export class Folder {
  readonly capacity: number;
  private counted: number | undefined;

  constructor(private readonly content: ScatteredSource) {
    this.capacity = Math.floor(content.size / SLOT_SIZE);
  }

  /** Yields every slot from `from` to `to` (exclusive), including those after the end mark. */
  *slots(from = 0, to = this.capacity): Generator<DirectorySlot> {
    const { volume } = this.content;
    const end = Math.min(to, this.capacity);
    for (let index = from; index < end;) {
      const { offset, length } = this.content.locate(index * SLOT_SIZE);
      // If the image is truncated, the complete slots before its end are still read.
      const there = Math.max(SLOT_SIZE, volume.size - offset);
      const chunk = this.chunk(index, offset, Math.min(length, there, CHUNK_SIZE, (end - index) * SLOT_SIZE));
      if (chunk.length < SLOT_SIZE) return;
      for (let at = 0; at + SLOT_SIZE <= chunk.length; at += SLOT_SIZE) {
        yield { index: index++, offset: offset + at, length: SLOT_SIZE, bytes: chunk.subarray(at, at + SLOT_SIZE) };
      }
    }
  }

  /** The slots before the end mark. */
  *used(from = 0, to = this.capacity): Generator<DirectorySlot> {
    for (const slot of this.slots(from, to)) {
      if (isEnd(slot)) return;
      yield slot;
    }
  }

  /**
   * Runs `parse` over the used slots. Parsing restarts after a read error, so no entry is assembled from slots on both
   * sides of one.
   */
  *parsed<T>(
    parse: (slots: Iterable<DirectorySlot>) => Iterable<T>,
    onUnreadable: (error: DamageError) => void,
  ): Generator<T> {
    for (let from = 0, gaps = 0; ; gaps++) {
      try {
        return yield* parse(this.used(from));
      } catch (error) {
        if (!(error instanceof UnreadableSlots)) throw error;
        if (gaps === MAX_GAPS) throw new DamageError(`the folder is not read past its first ${gaps} unreadable parts`);
        onUnreadable(error);
        from = error.next;
      }
    }
  }

  slot(index: number): DirectorySlot {
    for (const slot of this.slots(index, index + 1)) return slot;
    throw new DamageError(`the folder has no entry ${index}`);
  }

  /** The number of readable slots, up to and including the end mark. */
  get count(): number {
    return (this.counted ??= this.countSlots());
  }

  /** The indices, below `count`, of the slots that overlap `range` of the volume. */
  *slotsOver(range: ByteRange): Generator<number> {
    for (const part of this.content.positionsIn(range)) yield* itemsIn(part, 0, SLOT_SIZE, this.count);
  }

  private chunk(index: number, offset: number, length: number): Buffer {
    const { volume } = this.content;
    try {
      return readBytes(volume, offset, length);
    } catch (error) {
      const isThere = offset + length <= volume.size;
      throw error instanceof DamageError && isThere
        ? new UnreadableSlots(error, index + Math.ceil(length / SLOT_SIZE))
        : error;
    }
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
