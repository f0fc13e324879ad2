import { MIN_PAGE, type CellRange } from './cells';

/** A tile is a square of `size` pixels that stands for `group` cells. */
export interface Zoom {
  size: number;
  group: number;
}

export interface Grid extends Zoom {
  count: number;
  tiles: number;
  columns: number;
  rows: number;
}

export interface Box {
  width: number;
  height: number;
}

const MIN_SIZE = 4;
export const MAX_SIZE = 96;
const STEP = 1.4;

export function gridOf(count: number, zoom: Zoom, width: number): Grid {
  const tiles = Math.ceil(count / zoom.group);
  const room = Math.max(1, Math.floor(width / zoom.size));
  // With a round number of columns, rows start at round offsets and repeating patterns line up.
  const columns = room - (room % (room >= 64 ? 8 : room >= 24 ? 4 : 1));
  return { size: zoom.size, group: zoom.group, count, tiles, columns, rows: Math.ceil(tiles / columns) };
}

/** Returns the closest zoom that shows every cell at once. It never zooms out so far that a tile spans two pages. */
export function fitZoom(count: number, { width, height }: Box): Zoom {
  let zoom = { size: MAX_SIZE, group: 1 };
  while (zoom.group < Math.min(count, MIN_PAGE) && gridOf(count, zoom, width).rows * zoom.size > height) {
    zoom = zoom.size > MIN_SIZE ? { size: zoom.size - 1, group: 1 } : { size: MIN_SIZE, group: zoom.group * 2 };
  }
  return zoom;
}

export function zoomIn({ size, group }: Zoom): Zoom {
  return group > 1 ? { size, group: group / 2 } : { size: Math.min(MAX_SIZE, Math.round(size * STEP)), group };
}

export function zoomOut({ size, group }: Zoom): Zoom {
  return size > MIN_SIZE ? { size: Math.max(MIN_SIZE, Math.round(size / STEP)), group } : { size, group: group * 2 };
}

export function isCloser(zoom: Zoom, than: Zoom): boolean {
  return zoom.size / zoom.group > than.size / than.group;
}

export function tileOf(grid: Grid, cell: number): number {
  return Math.floor(cell / grid.group);
}

export function cellsOf(grid: Grid, tile: number): CellRange {
  return { first: tile * grid.group, end: Math.min(grid.count, (tile + 1) * grid.group) };
}

export function cornerOf(grid: Grid, tile: number): { x: number; y: number } {
  return { x: (tile % grid.columns) * grid.size, y: Math.floor(tile / grid.columns) * grid.size };
}

export function tileAt(grid: Grid, x: number, y: number): number | undefined {
  const column = Math.floor(x / grid.size);
  const tile = Math.floor(y / grid.size) * grid.columns + column;
  return column >= 0 && column < grid.columns && y >= 0 && tile < grid.tiles ? tile : undefined;
}

/** The tiles of the rows that show between `top` and `top + height`. */
export function visibleTiles(grid: Grid, top: number, height: number): CellRange {
  return {
    first: Math.max(0, Math.floor(top / grid.size)) * grid.columns,
    end: Math.min(grid.tiles, Math.ceil((top + height) / grid.size) * grid.columns),
  };
}
