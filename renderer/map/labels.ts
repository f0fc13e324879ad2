import { printable } from '../../shared/text';
import { cornerOf, MAX_SIZE, visibleTiles } from './grid';
import { foregroundOn, shadeOf, type Scene } from './paint';
import { css } from './palette';
import { levelText } from './summary';

const MIN_TILE = 44;
const INSET = 5;

function clipped(context: CanvasRenderingContext2D, text: string, width: number): string {
  if (context.measureText(text).width <= width) return text;
  let kept = text.slice(0, 24);
  while (kept && context.measureText(`${kept}…`).width > width) kept = kept.slice(0, -1);
  return `${kept}…`;
}

/** Draws each tile's value on the tile, if the tile is large enough. */
export function writeValues(context: CanvasRenderingContext2D, scene: Scene, height: number): void {
  const { store, metric, palette, grid, top, ratio } = scene;
  // The levels of a `scale` metric are too coarse to print, and its raw values may mean little to the user.
  if (grid.size < MIN_TILE || metric.kind === 'scale') return;
  const levels = store.levels.get(metric.key)!;
  const { first, end } = visibleTiles(grid, top, height);
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  context.font = `${grid.size < 64 ? 11 : 12}px ${getComputedStyle(context.canvas).fontFamily}`;
  for (let tile = first; tile < end; tile++) {
    const shade = shadeOf(palette, metric, levels[tile]!);
    // Empty cells get no label where there are many of them, so that the other cells stand out.
    if (!shade || !store.isSettled(tile) || (levels[tile] === 0 && grid.size < MAX_SIZE)) continue;
    const { x, y } = cornerOf(grid, tile);
    const text = clipped(context, printable(levelText(metric, levels[tile]!)), grid.size - INSET - 3);
    context.fillStyle = css(foregroundOn(shade));
    context.fillText(text, x + INSET, y - top + grid.size - INSET - 3);
  }
}
