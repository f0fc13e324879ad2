<script lang="ts">
  import { resource } from '../state/resource.svelte';
  import CellFacts from './CellFacts.svelte';
  import type { CellStore, Run } from './cells';
  import { describe } from './summary';

  /** `x` and `y` are the pointer's, in the window. */
  const { store, run, x, y }: { store: CellStore; run: Run; x: number; y: number } = $props();

  const MARGIN = 16;
  const first = $derived(run.first);
  const end = $derived(run.end);
  const cell = resource(() => describe(store, { first, end }));
  let width = $state(0);
  let height = $state(0);
</script>

<div
  role="tooltip"
  hidden={cell.loading}
  bind:offsetWidth={width}
  bind:offsetHeight={height}
  style:left="{Math.min(x + MARGIN, innerWidth - width - 4)}px"
  style:top="{y + MARGIN + height > innerHeight ? y - height - MARGIN : y + MARGIN}px"
>
  {#if cell.value}<CellFacts layout={store.layout} cell={cell.value} />{:else}{cell.error}{/if}
</div>

<style>
  div {
    position: fixed;
    z-index: 10;
    display: flex;
    flex-direction: column;
    gap: 4px;
    width: max-content;
    max-width: 340px;
    padding: 7px 10px 8px;
    border: 1px solid var(--border-strong);
    border-radius: var(--radius);
    background: var(--raised);
    box-shadow: var(--shadow);
    pointer-events: none;
  }
</style>
