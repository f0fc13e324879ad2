<script lang="ts">
  import type { MapLayout, Metric } from '../../shared/model';
  import { formatCount, printable } from '../../shared/text';
  import MarkIcon from './MarkIcon.svelte';
  import { css, type Palette } from './palette';

  interface Props {
    layout: MapLayout;
    metric: Metric;
    palette: Palette;
    /** The marks that at least one cell has. */
    marks: number[];
    /** The bits of the marks that are turned off. */
    hidden: number;
    /** The name of the selection that the outlined cells hold. */
    selection?: string;
    /** How many cells are ringed as changed. */
    changed: number;
    /** Whether the chain's path is drawn. */
    path: boolean;
    /** Whether any cell holds a recovery result, and whether such cells are marked. */
    hasFound: boolean;
    markFound: boolean;
  }

  let {
    layout,
    metric,
    palette,
    marks,
    hidden = $bindable(),
    selection,
    changed,
    path = $bindable(),
    hasFound,
    markFound = $bindable(),
  }: Props = $props();

  const stripes = $derived(
    `repeating-linear-gradient(135deg, ${css(palette.unknown[1])} 0 1px, ${css(palette.unknown[0])} 1px 3px)`,
  );
</script>

<ul aria-label="Legend">
  {#if metric.kind === 'category'}
    {#each metric.categories as category, index (index)}
      <li><i style:background={css(palette.shades[index]!)}></i>{printable(category)}</li>
    {/each}
  {:else}
    <li>
      {metric.kind === 'scale' ? printable(metric.low) : '0%'}
      <i class="ramp" style:background="linear-gradient(90deg, {palette.shades.map(css).join()})"></i>
      {metric.kind === 'scale' ? printable(metric.high) : '100%'}
    </li>
  {/if}
  <li><i style:background={stripes}></i>{printable(metric.absent ?? 'Unknown')}</li>
  {#if layout.chain?.length}
    <li>
      <button aria-pressed={path} title="Show or hide the path of the latest writes" onclick={() => (path = !path)}>
        <svg width="26" height="11" aria-hidden="true">
          <path d="M0 5.5H16" /><circle cx="20" cy="5.5" r="3.5" />
        </svg>Chain
      </button>
    </li>
  {/if}
  {#each marks as mark (mark)}
    <li>
      <button
        aria-pressed={!(hidden & (1 << mark))}
        title="Show or hide this mark"
        onclick={() => (hidden ^= 1 << mark)}
      >
        <MarkIcon {mark} />{printable(layout.marks[mark]!.label)}
      </button>
    </li>
  {/each}
  {#if hasFound}
    <li>
      <button
        aria-pressed={markFound}
        title="Show or hide the marks of the results that the Recover view lists"
        onclick={() => (markFound = !markFound)}
      >
        <i style:background="linear-gradient(135deg, transparent 50%, {css(palette.found)} 50%)"></i>Found by Recover
      </button>
    </li>
  {/if}
  {#if changed > 0}
    <li><i style:border="2px solid {css(palette.changed)}"></i>{formatCount(changed)} changed</li>
  {/if}
  {#if selection}
    <li><i style:border="2px solid {css(palette.selection)}"></i><span class="clip">{selection}</span></li>
  {/if}
</ul>

<style>
  ul {
    display: flex;
    flex: none;
    flex-wrap: wrap;
    gap: 2px 12px;
    padding: 5px 10px;
    border-top: 1px solid var(--border);
    font-size: 11.5px;
  }

  li,
  button {
    display: flex;
    align-items: center;
    gap: 5px;
    min-width: 0;
    height: 20px;
  }

  button {
    margin: 0 -4px;
    padding: 0 4px;
    border-radius: var(--radius);
  }

  button:hover {
    background: var(--hover);
  }

  button[aria-pressed='false'] {
    color: var(--muted);
    text-decoration: line-through;
  }

  i {
    flex: none;
    width: 11px;
    height: 11px;
    border-radius: 2px;
    box-shadow: inset 0 0 0 1px rgb(128 128 128 / 25%);
  }

  svg {
    fill: none;
    stroke: var(--chain);
    stroke-width: 2;
  }

  circle {
    stroke-width: 3;
  }

  .ramp {
    width: 96px;
  }

  span {
    max-width: 220px;
  }
</style>
