import { formatHex } from '../../shared/text';
import { cornerOf, fitZoom, gridOf, isCloser, MAX_SIZE, tileAt, tileOf, zoomIn, zoomOut } from './grid';
import type { Box, Grid, Zoom } from './grid';

export const PADDING = 10;

/** The scroll position and zoom of a map. */
export class Viewport {
  box: Box = $state.raw({ width: 0, height: 0 });
  top = $state(0);
  /** The width reserved for the offset labels of the rows. */
  gutter = $state(0);
  private count = $state(0);
  /** The zoom that the user chose. If it is undefined, the zoom follows the window's size so that every cell fits. */
  private chosen: Zoom | undefined = $state.raw();

  readonly inner: Box = $derived({
    width: Math.max(1, this.box.width - this.gutter),
    height: Math.max(1, this.box.height - 2 * PADDING),
  });
  private readonly fitted = $derived(fitZoom(this.count, this.inner));
  readonly zoomed: boolean = $derived(this.chosen !== undefined && isCloser(this.chosen, this.fitted));
  readonly grid: Grid = $derived(gridOf(this.count, this.zoomed ? this.chosen! : this.fitted, this.inner.width));
  readonly canZoomIn: boolean = $derived(this.grid.size < MAX_SIZE);

  constructor(count: number, diskSize: number) {
    this.gutter = Math.ceil(formatHex(diskSize).length * 6.4) + 18;
    this.count = count;
  }

  fit(): void {
    this.chosen = undefined;
  }

  /**
   * Zooms in or out by one step. The cell `around` keeps its height on screen if it is visible; otherwise the middle of
   * the view does.
   */
  zoom(direction: 1 | -1, around?: number): void {
    const inSight = around !== undefined && this.heightOf(around) >= 0 && this.heightOf(around) < this.box.height;
    const middle = (tileAt(this.grid, 0, this.top + this.inner.height / 2) ?? 0) * this.grid.group;
    const cell = inSight ? around : middle;
    const height = this.heightOf(cell);
    const next = direction > 0 ? zoomIn(this.grid) : zoomOut(this.grid);
    this.chosen = isCloser(next, this.fitted) ? next : undefined;
    this.top += this.heightOf(cell) - height;
  }

  /** Scrolls just enough to show a cell, or centres the cell if it is far away. */
  reveal(cell: number): void {
    const y = this.heightOf(cell);
    const room = this.inner.height - this.grid.size;
    if (y < -room || y > 2 * room) this.top += Math.round(y - room / 2);
    else this.top += y < 0 ? y : Math.max(0, y - room);
  }

  private heightOf(cell: number): number {
    return cornerOf(this.grid, tileOf(this.grid, cell)).y - this.top;
  }
}
