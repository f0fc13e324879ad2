import type { Metric } from '../../shared/model';
import type { CellStore } from './cells';
import { visibleTiles, type Grid } from './grid';
import type { Palette, Rgb } from './palette';
import { rasteriseMark } from './shapes';
import { bitsAcross, levelAcross } from './summary';

export interface Scene {
  store: CellStore;
  metric: Metric;
  palette: Palette;
  grid: Grid;
  /** The vertical offset in the grid at which the canvas starts. */
  top: number;
  /** The number of device pixels per grid pixel. */
  ratio: number;
  /** The bits of the marks to show. */
  marks: number;
  /** A flag for each selected cell. */
  selected?: Uint8Array;
  /** A flag for each cell that has just changed. */
  changed?: Uint8Array;
  /** A flag for each cell that holds a result of recovery. */
  found?: Uint8Array;
}

type Picture = Pick<ImageData, 'data' | 'width' | 'height'>;

const BLACK: Rgb = [16, 20, 26];
const WHITE: Rgb = [255, 255, 255];

/** Returns the colour for a level, or undefined if the level is unknown. */
export function shadeOf(palette: Palette, metric: Metric, level: number): Rgb | undefined {
  const last = palette.shades.length - 1;
  // The two ends of a ramp stand for exactly the lowest and the highest value.
  return palette.shades[metric.kind === 'category' ? level : level >= 1 ? last : Math.ceil(level * (last - 1))];
}

/** Returns a foreground colour that is readable on the given background. */
export function foregroundOn(ground: Rgb): Rgb {
  return 0.299 * ground[0] + 0.587 * ground[1] + 0.114 * ground[2] > 135 ? BLACK : WHITE;
}

function pack(colour: Rgb): number {
  return (0xff000000 | (colour[2] << 16) | (colour[1] << 8) | colour[0]) >>> 0;
}

/** Writes pixels directly, because tens of thousands of canvas calls per frame would stall the window. */
class Painter {
  private readonly pixels: Uint32Array;
  private readonly levels: Float32Array;
  private readonly gap: number;
  private readonly markSide: number;
  private readonly stamps: Float32Array[] = [];

  constructor(
    private readonly picture: Picture,
    private readonly scene: Scene,
  ) {
    const { grid, ratio, store, metric } = scene;
    this.pixels = new Uint32Array(picture.data.buffer).fill(0);
    this.levels = store.levels.get(metric.key)!;
    this.gap = Math.round((grid.size >= 40 ? 2 : grid.size >= 5 ? 1 : 0) * ratio);
    this.markSide = Math.round(Math.min(10, grid.size * 0.42) * ratio);
  }

  tile(tile: number): void {
    const { store, metric, palette, grid, top, ratio, marks, changed, found } = this.scene;
    const first = tile * grid.group;
    const end = Math.min(store.count, first + grid.group);
    const left = (tile % grid.columns) * grid.size;
    const above = Math.floor(tile / grid.columns) * grid.size - top;
    const x = Math.round(left * ratio);
    const y = Math.round(above * ratio);
    const width = Math.round((left + grid.size) * ratio) - x - this.gap;
    const height = Math.round((above + grid.size) * ratio) - y - this.gap;
    if (!store.isSettled(first)) return this.fill(x, y, width, height, palette.pending);

    const shade = shadeOf(palette, metric, levelAcross(this.levels, metric, first, end));
    if (shade) this.fill(x, y, width, height, shade);
    else this.hatch(x, y, width, height);
    if (found && bitsAcross(found, first, end)) this.corner(x, y, width, height);
    const bits = marks && marks & bitsAcross(store.marks, first, end);
    if (bits) this.badges(bits, x, y, width, foregroundOn(shade ?? palette.unknown[0]));
    if (changed && bitsAcross(changed, first, end)) this.ring(x, y, width, height);
    if (this.isSelected(tile)) this.outline(tile, x, y, width + this.gap, height + this.gap);
  }

  /**
   * Draws a triangle at the bottom right. It covers half of a small tile, and leaves room for the value in a large one.
   */
  private corner(x: number, y: number, width: number, height: number): void {
    const { ratio, palette } = this.scene;
    const side = Math.min(width, height, Math.round(Math.max(9 * ratio, width * 0.3)));
    for (let row = 1; row <= side; row++)
      this.fill(x + width - row, y + height - side + row - 1, row, 1, palette.found);
  }

  private ring(x: number, y: number, width: number, height: number): void {
    const { grid, ratio, palette } = this.scene;
    const line = Math.round((grid.size >= 12 ? 2 : 1) * ratio);
    for (const top of [y, y + height - line]) this.fill(x, top, width, line, palette.changed);
    for (const left of [x, x + width - line]) this.fill(left, y, line, height, palette.changed);
  }

  private isSelected(tile: number): boolean {
    const { selected, grid } = this.scene;
    if (!selected || tile < 0 || tile >= grid.tiles) return false;
    return bitsAcross(selected, tile * grid.group, Math.min(grid.count, (tile + 1) * grid.group)) !== 0;
  }

  /** Draws only the sides that no selected neighbour shares, so that adjacent selected tiles get one outline. */
  private outline(tile: number, x: number, y: number, width: number, height: number): void {
    const { grid, ratio, palette } = this.scene;
    const line = Math.round((grid.size >= 40 ? 3 : 2) * ratio);
    const column = tile % grid.columns;
    const colour = palette.selection;
    if (!this.isSelected(tile - grid.columns)) this.fill(x, y, width, line, colour);
    if (!this.isSelected(tile + grid.columns)) this.fill(x, y + height - line, width, line, colour);
    if (column === 0 || !this.isSelected(tile - 1)) this.fill(x, y, line, height, colour);
    if (column === grid.columns - 1 || !this.isSelected(tile + 1)) this.fill(x + width - line, y, line, height, colour);
  }

  private fill(x: number, y: number, width: number, height: number, colour: Rgb): void {
    const { pixels, picture } = this;
    const value = pack(colour);
    const right = Math.min(picture.width, x + width);
    for (let row = Math.max(0, y); row < Math.min(picture.height, y + height); row++) {
      for (let at = row * picture.width + x, end = row * picture.width + right; at < end; at++) pixels[at] = value;
    }
  }

  private hatch(x: number, y: number, width: number, height: number): void {
    const { palette, ratio } = this.scene;
    const ground = pack(palette.unknown[0]);
    const stripe = pack(palette.unknown[1]);
    const period = Math.round(4 * ratio);
    for (let row = Math.max(0, y); row < Math.min(this.picture.height, y + height); row++) {
      for (let column = x; column < Math.min(this.picture.width, x + width); column++) {
        this.pixels[row * this.picture.width + column] = (row + column) % period < ratio ? stripe : ground;
      }
    }
  }

  /** Draws as many marks as fit: in the middle of a small tile, or along the top of a large one. */
  private badges(bits: number, x: number, y: number, width: number, ink: Rgb): void {
    const side = this.markSide;
    const inset = Math.floor(Math.min((width - side) / 2, side * 0.6));
    let left = x + inset;
    for (let rest = bits; rest !== 0 && left + side <= x + width; rest &= rest - 1) {
      const mark = 31 - Math.clz32(rest & -rest);
      this.stamp((this.stamps[mark] ??= rasteriseMark(mark, side)), left, y + inset, ink);
      left += Math.ceil(side * 1.25);
    }
  }

  private stamp(stamp: Float32Array, x: number, y: number, ink: Rgb): void {
    const { data, width, height } = this.picture;
    const side = this.markSide;
    for (let row = Math.max(0, -y); row < Math.min(side, height - y); row++) {
      for (let column = 0; column < Math.min(side, width - x); column++) {
        const at = ((y + row) * width + x + column) * 4;
        const share = stamp[row * side + column]!;
        for (let part = 0; part < 3; part++) data[at + part]! += (ink[part]! - data[at + part]!) * share;
      }
    }
  }
}

export function paint(picture: Picture, scene: Scene): void {
  const painter = new Painter(picture, scene);
  const { first, end } = visibleTiles(scene.grid, scene.top, picture.height / scene.ratio);
  for (let tile = first; tile < end; tile++) painter.tile(tile);
}
