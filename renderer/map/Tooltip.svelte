<script lang="ts">
  import { resource } from '../state/resource.svelte';
  import Tip from '../ui/Tip.svelte';
  import CellFacts from './CellFacts.svelte';
  import type { CellStore, CellRange } from './cells';
  import { describe } from './summary';

  /** `x` and `y` are the pointer's window coordinates. */
  const { store, run, x, y }: { store: CellStore; run: CellRange; x: number; y: number } = $props();

  const first = $derived(run.first);
  const end = $derived(run.end);
  const cell = resource(() => describe(store, { first, end }));
</script>

<Tip {x} {y} hidden={cell.loading}>
  {#if cell.value}<CellFacts layout={store.layout} cell={cell.value} />{:else}{cell.error}{/if}
</Tip>
