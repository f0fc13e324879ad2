import type { ByteRange, Slot } from '../../shared/model';

/** Sorts ranges, and joins those that touch. */
export function merged(ranges: readonly ByteRange[]): ByteRange[] {
  const runs: ByteRange[] = [];
  for (const { offset, length } of [...ranges].sort((a, b) => a.offset - b.offset)) {
    const last = runs.at(-1);
    if (last && offset <= last.offset + last.length) last.length = Math.max(last.length, offset + length - last.offset);
    else if (length > 0) runs.push({ offset, length });
  }
  return runs;
}

/** A slot, or the space between slots. */
export interface Part extends ByteRange {
  slot?: Slot;
}

/** A disk from start to end. Every slot is there, even one that overlaps another or lies past the end of a dump. */
export function partsOf(size: number, slots: readonly Slot[]): Part[] {
  const parts: Part[] = [];
  let reached = 0;
  const gapTo = (end: number): void => {
    if (end > reached) parts.push({ offset: reached, length: end - reached });
    reached = Math.max(reached, end);
  };
  for (const slot of [...slots].sort((a, b) => a.offset - b.offset)) {
    gapTo(Math.min(size, slot.offset));
    parts.push({ offset: slot.offset, length: Math.max(0, Math.min(slot.size, size - slot.offset)), slot });
    reached = Math.max(reached, slot.offset + slot.size);
  }
  gapTo(size);
  return parts;
}
