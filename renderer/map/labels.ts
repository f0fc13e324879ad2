import { printable } from '../../shared/text';
import { cornerOf, tilesInSight } from './grid';
import { inkOn, shadeOf, type Scene } from './paint';
import { css } from './palette';
import { levelText } from './summary';

const MIN_TILE = 56;
const INSET = 6;

function clipped(context: CanvasRenderingContext2D, text: string, width: number): string {
  if (context.measureText(text).width <= width) return text;
  let kept = text.slice(0, 24);
  while (kept && context.measureText(`${kept}…`).width > width) kept = kept.slice(0, -1);
  return `${kept}…`;
}

/** Writes its value on each tile that is large enough to hold it. */
export function writeValues(context: CanvasRenderingContext2D, scene: Scene, height: number): void {
  const { store, metric, palette, grid, top, ratio } = scene;
  // A scale's levels are too coarse to print, and its raw values may mean little.
  if (grid.size < MIN_TILE || metric.kind === 'scale') return;
  const levels = store.levels.get(metric.key)!;
  const { first, end } = tilesInSight(grid, top, height);
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  context.font = `12px ${getComputedStyle(context.canvas).fontFamily}`;
  for (let tile = first; tile < end; tile++) {
    const shade = shadeOf(palette, metric, levels[tile]!);
    if (!shade || !store.isSettled(tile)) continue;
    const { x, y } = cornerOf(grid, tile);
    const text = clipped(context, printable(levelText(metric, levels[tile]!)), grid.size - 2 * INSET);
    context.fillStyle = css(inkOn(shade));
    context.fillText(text, x + INSET, y - top + grid.size - INSET - 3);
  }
}
