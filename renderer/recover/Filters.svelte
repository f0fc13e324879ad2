<script lang="ts">
  import LayoutGrid from '@lucide/svelte/icons/layout-grid';
  import List from '@lucide/svelte/icons/list';
  import { formatCount } from '../../shared/text';
  import { FAMILIES, familyOf, PLACES, STATES, typeName } from './hits';
  import type { Filter } from './results';
  import type { Scan } from './scan.svelte';

  let { scan, gallery = $bindable() }: { scan: Scan; gallery: boolean } = $props();

  const found = $derived(scan.buckets.map(({ sample }) => sample));
  const places = $derived(
    (['free', 'live', 'unknown'] as const).filter(
      (place) => place === scan.filter.allocation || found.some(({ allocation }) => allocation === place),
    ),
  );
  const families = $derived(
    Object.entries(FAMILIES).filter(
      ([family]) => scan.filter.type === `family:${family}` || found.some((hit) => familyOf(hit) === family),
    ),
  );
  const types = $derived.by(() => {
    const chosen = scan.filter.type.startsWith('type:') ? [scan.filter.type.slice(5)] : [];
    return [...new Set([...chosen, ...found.map(({ type }) => type)])].sort();
  });
</script>

{#snippet place(allocation: Filter['allocation'], label: string, title?: string)}
  <button
    class="button"
    {title}
    aria-pressed={scan.filter.allocation === allocation}
    onclick={() => scan.filterBy({ allocation })}
  >
    {label} <span class="muted number">{formatCount(scan.count({ allocation }))}</span>
  </button>
{/snippet}

{#snippet option(type: string, label: string)}
  <option value={type}>{label} ({formatCount(scan.count({ type }))})</option>
{/snippet}

<div class="filters" role="group" aria-label="Filters">
  <div class="segments" role="group" aria-label="Status">
    {@render place('all', 'All')}
    {#each places as key (key)}{@render place(key, PLACES[key].label, PLACES[key].explanation)}{/each}
  </div>
  <select
    class="input"
    aria-label="Type"
    value={scan.filter.type}
    onchange={(event) => scan.filterBy({ type: event.currentTarget.value })}
  >
    {@render option('files', 'All files')}
    {#each families as [family, label] (family)}{@render option(`family:${family}`, label)}{/each}
    {@render option('all', 'Everything')}
    <optgroup label="One type">
      {#each types as type (type)}{@render option(`type:${type}`, typeName(type))}{/each}
    </optgroup>
  </select>
  <select
    class="input"
    aria-label="State"
    value={scan.filter.state}
    onchange={(event) => scan.filterBy({ state: event.currentTarget.value as Filter['state'] })}
  >
    <option value="all">Any state</option>
    {#each Object.entries(STATES) as [state, { label }] (state)}<option value={state}>{label}</option>{/each}
  </select>
  <div class="modes" role="group" aria-label="Show as">
    <button
      class="icon-button"
      aria-label="List"
      title="List"
      aria-pressed={!gallery}
      onclick={() => (gallery = false)}
    >
      <List size={15} />
    </button>
    <button
      class="icon-button"
      aria-label="Gallery"
      title="Gallery"
      aria-pressed={gallery}
      onclick={() => (gallery = true)}
    >
      <LayoutGrid size={15} />
    </button>
  </div>
</div>

<style>
  .filters {
    display: flex;
    flex: none;
    flex-wrap: wrap;
    gap: 6px;
    padding: 6px 8px;
    border-bottom: 1px solid var(--border);
  }

  select {
    max-width: 160px;
  }

  .segments,
  .modes {
    display: flex;
  }

  .modes {
    gap: 2px;
    margin-left: auto;
  }

  .segments button:not(:first-child) {
    margin-left: -1px;
    border-top-left-radius: 0;
    border-bottom-left-radius: 0;
  }

  .segments button:not(:last-child) {
    border-top-right-radius: 0;
    border-bottom-right-radius: 0;
  }
</style>
