export interface PageRange {
  start: number;
  count: number;
}

/** The part of a list that the window asked for. */
export function pageOf<Row>(all: readonly Row[], { start, count }: PageRange): { total: number; rows: Row[] } {
  return { total: all.length, rows: all.slice(start, start + count) };
}
