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

/** Selects what a source of `size` bytes has of a range, with the cursor on its first byte. */
export function caretOn({ offset, length }: ByteRange, size: number): Caret {
  const last = Math.max(0, size - 1);
  return { head: clamp(offset, 0, last), anchor: clamp(offset + Math.max(1, length) - 1, 0, last) };
}

export interface Extent {
  size: number;
  columns: number;
  /** In sight at once. */
  rows: number;
}

/** Where a key takes the cursor, or undefined if it is not one that moves. `far` is Ctrl or Cmd. */
export function moved(head: number, key: string, far: boolean, { size, columns, rows }: Extent): number | undefined {
  const last = size - 1;
  const start = alignDown(head, columns);
  const byRows = (count: number): number => clamp(start + count * columns, 0, alignDown(last, columns)) + head - start;
  const targets: Record<string, number> = {
    ArrowLeft: head - 1,
    ArrowRight: head + 1,
    ArrowUp: far ? 0 : byRows(-1),
    ArrowDown: far ? last : byRows(1),
    PageUp: byRows(-rows),
    PageDown: byRows(rows),
    Home: far ? 0 : start,
    End: far ? last : start + columns - 1,
  };
  const target = targets[key];
  return target === undefined ? undefined : clamp(target, 0, last);
}

/** The top row that shows `row`: the least scroll for a step, and some context above it for a jump. */
export function topShowing(row: number, top: number, rows: number, jump: boolean): number {
  if (row >= top && row < top + rows) return top;
  return jump ? Math.max(0, row - Math.floor(rows / 4)) : clamp(top, row - rows + 1, row);
}
