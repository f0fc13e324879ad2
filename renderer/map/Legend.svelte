<script lang="ts">
  import type { MapLayout, Metric } from '../../shared/model';
  import { printable } from '../../shared/text';
  import MarkIcon from './MarkIcon.svelte';
  import { css, type Palette } from './palette';

  interface Props {
    layout: MapLayout;
    metric: Metric;
    palette: Palette;
    /** The marks that some cell carries. */
    marks: number[];
    /** The bits of the marks that are turned off. */
    hidden: number;
    /** What the outlined cells hold. */
    selection?: string;
  }

  let { layout, metric, palette, marks, hidden = $bindable(), selection }: Props = $props();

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
  <li><i style:background={stripes}></i>Unknown</li>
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
  {#if selection}
    <li><i style:border="2px solid {css(palette.selection)}"></i><span class="clip">{selection}</span></li>
  {/if}
</ul>

<style>
  ul {
    display: flex;
    flex: none;
    flex-wrap: wrap;
    gap: 2px 14px;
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

  .ramp {
    width: 96px;
  }

  span {
    max-width: 220px;
  }
</style>
