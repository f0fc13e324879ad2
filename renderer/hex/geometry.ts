import type { ByteRange } from '../../shared/model';
import { clamp } from '../ui/ranges';

/* The layout of a grid row. Widths and positions are measured in characters of the monospaced font. */

export const ROW_HEIGHT = 20;

export type Pane = 'hex' | 'text';

export interface Layout {
  columns: number;
  /** The number of hex digits in an offset. */
  digits: number;
  hexStart: number;
  /** Missing when there is no room for the text pane. */
  textStart?: number;
  width: number;
}

export interface Box {
  left: number;
  width: number;
}

const GROUP = 8;

/** Where a byte starts in the hex pane: three characters each, and one more between groups. */
function hexLeft(column: number): number {
  return column * 3 + Math.floor(column / GROUP);
}

/** The spaces that follow a byte in the hex pane. */
export function gapAfter(column: number): string {
  return column % GROUP === GROUP - 1 ? '  ' : ' ';
}

export function layoutOf(columns: number, digits: number, text: boolean): Layout {
  const gap = columns > GROUP ? 2.5 : 1.5;
  const hexStart = 1 + digits + gap;
  const hexEnd = hexStart + hexLeft(columns - 1) + 2;
  if (!text) return { columns, digits, hexStart, width: hexEnd };
  return { columns, digits, hexStart, textStart: hexEnd + gap, width: hexEnd + gap + columns };
}

/** The widest layout that fits. */
export function fitLayout(width: number, size: number, minDigits: number): Layout {
  const digits = Math.max(minDigits, Math.max(0, size - 1).toString(16).length);
  const layouts = [32, 16, 8].map((columns) => layoutOf(columns, digits, true));
  return layouts.find((layout) => layout.width <= width) ?? layoutOf(8, digits, false);
}

/** Returns a box in each pane for the part of `range` in the row that starts at `row`, or none if they do not meet. */
export function boxesOf(layout: Layout, row: number, range: ByteRange): Box[] {
  const first = Math.max(0, range.offset - row);
  const end = Math.min(layout.columns, range.offset + range.length - row);
  if (first >= end) return [];
  const hex = { left: layout.hexStart + hexLeft(first) - 0.5, width: hexLeft(end - 1) - hexLeft(first) + 3 };
  return layout.textStart === undefined ? [hex] : [hex, { left: layout.textStart + first, width: end - first }];
}

export function paneAt(layout: Layout, x: number): Pane {
  return layout.textStart !== undefined && x >= layout.textStart - 0.75 ? 'text' : 'hex';
}

/** The column of `pane` that is nearest to `x`. */
export function columnAt(layout: Layout, pane: Pane, x: number): number {
  if (pane === 'text') return clamp(Math.floor(x - (layout.textStart ?? 0)), 0, layout.columns - 1);
  let column = layout.columns - 1;
  while (column > 0 && x < layout.hexStart + hexLeft(column) - 0.5) column--;
  return column;
}
