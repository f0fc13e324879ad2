<script lang="ts">
  import type { Metric } from '../../shared/model';
  import { formatHex } from '../../shared/text';
  import { stepByKey } from '../ui/grid-keys';
  import { isMenuKey } from '../ui/keys';
  import ScrollArea from '../ui/ScrollArea.svelte';
  import type { CellStore, CellRange } from './cells';
  import ChainPath from './ChainPath.svelte';
  import { cellsOf, cornerOf, tileAt, tileOf, visibleTiles } from './grid';
  import { writeValues } from './labels';
  import { paint } from './paint';
  import type { Palette } from './palette';
  import Tooltip from './Tooltip.svelte';
  import { PADDING, type Viewport } from './viewport.svelte';

  interface Props {
    store: CellStore;
    /** A counter that increases as cells are loaded. */
    version: number;
    viewport: Viewport;
    metric: Metric;
    palette: Palette;
    marks: number;
    selected?: Uint8Array;
    changed?: Uint8Array;
    found?: Uint8Array;
    /** Whether to draw the chain's path. */
    path: boolean;
    cursor?: number;
    onpick: (run: CellRange) => void;
    onopen: () => void;
    onmenu: () => void;
    onclear: () => void;
  }

  const { store, version, viewport, metric, palette, marks, selected, changed, found, path, cursor, ...on }: Props =
    $props();

  const RULER_SPACING = 36;
  const WHEEL_STEP = 50;

  let area: ScrollArea;
  let canvas: HTMLCanvasElement;
  let picture: ImageData | undefined;
  let pointer = $state.raw<{ clientX: number; clientY: number; x: number; y: number }>();
  let ratio = $state(devicePixelRatio);
  let wheeled = 0;

  const grid = $derived(viewport.grid);
  const top = $derived(Math.round(viewport.top) - PADDING);
  const sight = $derived(visibleTiles(grid, top, viewport.box.height));
  const hovered = $derived(pointer && tileAt(grid, pointer.x, pointer.y + top));
  const cursorTile = $derived(cursor === undefined ? undefined : tileOf(grid, cursor));

  const ruler = $derived.by(() => {
    void version;
    const step = grid.columns * 2 ** Math.max(0, Math.ceil(Math.log2(RULER_SPACING / grid.size)));
    const ticks: { y: number; text: string }[] = [];
    for (let tile = Math.floor(sight.first / step) * step; tile < sight.end; tile += step) {
      const cell = tile * grid.group;
      if (store.ends[cell]) ticks.push({ y: cornerOf(grid, tile).y - top, text: formatHex(store.offsets[cell]!) });
    }
    return ticks;
  });

  $effect(() => {
    void version;
    store.want(sight.first * grid.group);
    const scene = { store, metric, palette, grid, top, ratio, marks, selected, changed, found };
    const width = Math.ceil(viewport.inner.width * ratio);
    const height = Math.ceil(viewport.box.height * ratio);
    if (height === 0) return;
    const frame = requestAnimationFrame(() => {
      const context = canvas.getContext('2d')!;
      if (picture?.width !== width || picture.height !== height) {
        Object.assign(canvas, { width, height });
        Object.assign(canvas.style, { width: `${width / ratio}px`, height: `${height / ratio}px` });
        picture = context.createImageData(width, height);
      }
      paint(picture, scene);
      context.putImageData(picture, 0, 0);
      writeValues(context, scene, height / ratio);
    });
    return () => cancelAnimationFrame(frame);
  });

  export function focus(): void {
    area.focus();
  }

  function frameOf(tile: number): string {
    const { x, y } = cornerOf(grid, tile);
    return `left: ${viewport.gutter + x - 1}px; top: ${y - top - 1}px; width: ${grid.size + 1}px; height: ${grid.size + 1}px`;
  }

  function track({ clientX, clientY, offsetX, offsetY }: MouseEvent): void {
    pointer = { clientX, clientY, x: offsetX, y: offsetY };
  }

  function pickUnder(event: MouseEvent): void {
    track(event);
    if (hovered !== undefined) on.onpick(cellsOf(grid, hovered));
  }

  /** A pinch arrives as many small wheel events with Ctrl held. */
  function onwheel(event: WheelEvent): void {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    wheeled += event.deltaY;
    if (Math.abs(wheeled) < WHEEL_STEP) return;
    viewport.zoom(wheeled < 0 ? 1 : -1, hovered === undefined ? cursor : hovered * grid.group);
    wheeled = 0;
  }

  function onkeydown(event: KeyboardEvent): void {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const rows = Math.floor(viewport.inner.height / grid.size);
    const tile = stepByKey(event.key, cursorTile ?? -1, grid.tiles, grid.columns, rows);
    if (tile !== undefined) {
      viewport.reveal(tile * grid.group);
      on.onpick(cellsOf(grid, tile));
    } else if (event.key === '+' || event.key === '=') viewport.zoom(1, cursor);
    else if (event.key === '-') viewport.zoom(-1, cursor);
    else if (event.key === '0') viewport.fit();
    else if (event.key === 'Enter') on.onopen();
    else if (isMenuKey(event)) on.onmenu();
    else if (event.key === 'Escape') on.onclear();
    else return;
    pointer = undefined;
    event.preventDefault();
  }
</script>

<svelte:window onresize={() => (ratio = devicePixelRatio)} />

<ScrollArea
  bind:this={area}
  role="application"
  tabindex={0}
  aria-roledescription="heatmap"
  aria-label="{store.layout.title}, coloured by {metric.label}"
  aria-keyshortcuts="ArrowLeft ArrowRight ArrowUp ArrowDown Enter Plus - 0"
  contentHeight={grid.rows * grid.size + 2 * PADDING}
  bind:top={viewport.top}
  bind:box={viewport.box}
  {onkeydown}
  {onwheel}
>
  {#each ruler as { y, text }, index (index)}
    <span class="tick" aria-hidden="true" style:top="{y}px" style:width="{viewport.gutter - 8}px">{text}</span>
  {/each}
  <canvas
    bind:this={canvas}
    style:left="{viewport.gutter}px"
    aria-hidden="true"
    onmousemove={track}
    onmouseleave={() => (pointer = undefined)}
    onmousedown={pickUnder}
    ondblclick={() => hovered !== undefined && on.onopen()}
    oncontextmenu={() => hovered !== undefined && on.onmenu()}
  ></canvas>
  {#if store.layout.chain}<ChainPath {grid} chain={store.layout.chain} {path} left={viewport.gutter} {top} />{/if}
  {#if hovered !== undefined}<div class="frame" style={frameOf(hovered)}></div>{/if}
  {#if cursorTile !== undefined}<div class="frame cursor" style={frameOf(cursorTile)}></div>{/if}
</ScrollArea>
{#if pointer && hovered !== undefined}
  <Tooltip {store} run={cellsOf(grid, hovered)} x={pointer.clientX} y={pointer.clientY} />
{/if}

<style>
  canvas,
  .tick,
  .frame {
    position: absolute;
  }

  canvas {
    top: 0;
  }

  .tick {
    color: var(--muted);
    font: 10.5px/11px var(--mono);
    text-align: right;
  }

  .frame {
    border: 1px solid var(--bg);
    outline: 1px solid var(--text);
    pointer-events: none;
  }

  .cursor {
    border-radius: 1px;
    outline-width: 2px;
  }
</style>
