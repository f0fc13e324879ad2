import type { ByteRange } from '../../shared/model';
import { alignDown, clamp } from '../ui/ranges';

/** A selection of one byte or more. The cursor is on `head`; both ends are part of it. */
export interface Caret {
  anchor: number;
  head: number;
}

export function rangeOf({ anchor, head }: Caret): ByteRange {
  return { offset: Math.min(anchor, head), length: Math.abs(head - anchor) + 1 };
}

/** Selects a range, clamped to a source of `size` bytes, with the cursor on its first byte. */
export function caretOn({ offset, length }: ByteRange, size: number): Caret {
  const last = Math.max(0, size - 1);
  return { head: clamp(offset, 0, last), anchor: clamp(offset + Math.max(1, length) - 1, 0, last) };
}

export interface GridSize {
  size: number;
  columns: number;
  /** The number of visible rows. */
  rows: number;
}

/** Returns the cursor's offset after a navigation key, or undefined for any other key. */
export function moved(
  head: number,
  key: string,
  ctrlOrCmd: boolean,
  { size, columns, rows }: GridSize,
): number | undefined {
  const last = size - 1;
  const start = alignDown(head, columns);
  const byRows = (count: number): number => clamp(start + count * columns, 0, alignDown(last, columns)) + head - start;
  const targets: Record<string, number> = {
    ArrowLeft: head - 1,
    ArrowRight: head + 1,
    ArrowUp: ctrlOrCmd ? 0 : byRows(-1),
    ArrowDown: ctrlOrCmd ? last : byRows(1),
    PageUp: byRows(-rows),
    PageDown: byRows(rows),
    Home: ctrlOrCmd ? 0 : start,
    End: ctrlOrCmd ? last : start + columns - 1,
  };
  const target = targets[key];
  return target === undefined ? undefined : clamp(target, 0, last);
}

/** Returns the top row that makes `row` visible. A step scrolls as little as possible; a jump leaves rows above. */
export function topShowing(row: number, top: number, rows: number, jump: boolean): number {
  if (row >= top && row < top + rows) return top;
  return jump ? Math.max(0, row - Math.floor(rows / 4)) : clamp(top, row - rows + 1, row);
}
