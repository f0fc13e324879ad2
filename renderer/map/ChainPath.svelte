<!-- Draws the log's head, and its most recent cells as a path over the map that fades with age. -->
<script lang="ts">
  import { hop, chainPoints } from './chain';
  import type { Grid } from './grid';

  interface Props {
    grid: Grid;
    chain: number[];
    /** Without it, only the head is drawn. */
    path: boolean;
    left: number;
    top: number;
  }

  const { grid, chain, path, left, top }: Props = $props();

  const stops = $derived(chainPoints(grid, chain));
  const head = $derived(stops.at(-1));
  const radius = $derived(Math.max(5, Math.min(9, grid.size / 6)));
  const strength = (index: number): number => 0.45 + (0.55 * (index + 1)) / stops.length;
</script>

<svg aria-hidden="true" style:left="{left}px">
  <g transform="translate(0 {-top})">
    {#if path}
      {#each stops.slice(0, -1) as stop, index (index)}
        {@const step = hop(stop, stops[index + 1]!, grid)}
        <g class="hop" opacity={strength(index)}>
          <path class="halo" d={step.path} />
          <path d={step.path} stroke-dasharray={step.jump ? '5 4' : undefined} />
          {#if grid.size >= 12}<circle cx={stop.x} cy={stop.y} r="3.5" />{/if}
        </g>
      {/each}
    {/if}
    {#if head}
      <circle class="head" cx={head.x} cy={head.y} r={radius} />
      <circle class="eye" cx={head.x} cy={head.y} r={radius / 3} />
    {/if}
  </g>
</svg>

<style>
  svg {
    position: absolute;
    top: 0;
    width: 100%;
    height: 100%;
    overflow: visible;
    pointer-events: none;
  }

  path {
    fill: none;
    stroke: var(--chain);
    stroke-width: 2;
  }

  .halo {
    opacity: 0.7;
    stroke: var(--bg);
    stroke-width: 4;
  }

  circle {
    fill: var(--chain);
    stroke: var(--bg);
  }

  .head {
    stroke-width: 2;
  }

  .eye {
    fill: var(--bg);
  }
</style>
