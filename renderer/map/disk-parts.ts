import type { ByteRange, Slot } from '../../shared/model';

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
