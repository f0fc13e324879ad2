import { cornerOf, tileOf, type Grid } from './grid';

export interface Point {
  x: number;
  y: number;
}

/** Returns the centres of the tiles that a chain passes through. Consecutive cells in one tile give one point. */
export function chainPoints(grid: Grid, chain: readonly number[]): Point[] {
  const tiles = chain.map((cell) => tileOf(grid, cell)).filter((tile, at, all) => tile !== all[at - 1]);
  const middle = (grid.size - 1) / 2;
  return tiles.map((tile) => cornerOf(grid, tile)).map(({ x, y }) => ({ x: x + middle, y: y + middle }));
}

/** Returns the SVG path between two tiles. A jump is curved, so that it does not seem to visit the tiles it crosses. */
export function hop(from: Point, to: Point, { size, columns }: Grid): { path: string; jump: boolean } {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  // A step to the next row leaves by one edge and comes back by the other, as a line of text does.
  if (dy === size && dx < 0 && columns + dx / size <= 2) {
    return { path: `M${from.x} ${from.y}H${columns * size}M0 ${to.y}H${to.x}`, jump: false };
  }
  const length = Math.hypot(dx, dy);
  const jump = length > size * 1.2;
  const bow = jump ? Math.min(0.3, (size * 0.7) / length) : 0;
  const control = `${(from.x + to.x) / 2 + dy * bow} ${(from.y + to.y) / 2 - dx * bow}`;
  return { path: `M${from.x} ${from.y}Q${control} ${to.x} ${to.y}`, jump };
}
