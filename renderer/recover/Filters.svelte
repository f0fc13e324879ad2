<script lang="ts">
  import LayoutGrid from '@lucide/svelte/icons/layout-grid';
  import List from '@lucide/svelte/icons/list';
  import { formatCount } from '../../shared/text';
  import { FAMILIES, STATES, STATUSES, typeName, type Hit } from './hits';
  import { PHOTOS, SIZES, type Filter } from './results';
  import type { Scan } from './scan.svelte';

  let { scan, gallery = $bindable() }: { scan: Scan; gallery: boolean } = $props();

  const found = $derived(scan.buckets.map(({ sample }) => sample));
  const statuses = $derived(
    (Object.keys(STATUSES) as Hit['status'][]).filter(
      (status) => status === scan.filter.status || found.some((hit) => hit.status === status),
    ),
  );
  const families = $derived(
    Object.entries(FAMILIES).filter(
      ([family]) => scan.filter.type === `family:${family}` || found.some((hit) => hit.family === family),
    ),
  );
  const types = $derived.by(() => {
    const chosen = scan.filter.type.startsWith('type:') ? [scan.filter.type.slice(5)] : [];
    return [...new Set([...chosen, ...found.map(({ type }) => type)])].sort();
  });

  /** Filtering waits for a pause, because filtering a long list on every keystroke would slow typing down. */
  const SETTLE_MS = 80;
  let input: HTMLInputElement;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const name = $derived(scan.filter.name);

  function oninput(): void {
    const { value } = input;
    clearTimeout(timer);
    timer = setTimeout(() => scan.filterBy({ name: value }), SETTLE_MS);
  }

  export function focus(): void {
    input.focus();
    input.select();
  }
</script>

{#snippet option(type: string, label: string)}
  <option value={type}>{label} ({formatCount(scan.count({ type }))})</option>
{/snippet}

<div class="filters" role="group" aria-label="Filters">
  <input
    class="input"
    type="search"
    aria-label="Filter by name"
    title="Part of a name or folder, or a pattern with * and ?"
    placeholder="Filter by name"
    value={name}
    bind:this={input}
    {oninput}
  />
  <select
    class="input"
    aria-label="Type"
    value={scan.filter.type}
    onchange={(event) => scan.filterBy({ type: event.currentTarget.value })}
  >
    {@render option('files', 'All files')}
    {#if scan.filter.type === PHOTOS || scan.count({ type: PHOTOS }) > 0}{@render option(
        PHOTOS,
        'Photos and films',
      )}{/if}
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
    {#each Object.keys(STATES) as Hit['state'][] as state (state)}
      <option value={state}>{STATES[state].label} ({formatCount(scan.count({ state }))})</option>
    {/each}
  </select>
  <select
    class="input"
    aria-label="Size"
    value={scan.filter.size}
    onchange={(event) => scan.filterBy({ size: event.currentTarget.value as Filter['size'] })}
  >
    {#each Object.entries(SIZES) as [size, { label }] (size)}<option value={size}>{label}</option>{/each}
  </select>
  {#if statuses.length > 1 || !['all', 'missing'].includes(scan.filter.status)}
    <select
      class="input"
      aria-label="Status"
      value={scan.filter.status}
      onchange={(event) => scan.filterBy({ status: event.currentTarget.value as Filter['status'] })}
    >
      <option value="all">Any status</option>
      <option value="missing">Not live ({formatCount(scan.count({ status: 'missing' }))})</option>
      {#each statuses as status (status)}
        <option value={status}>{STATUSES[status].label} ({formatCount(scan.count({ status }))})</option>
      {/each}
    </select>
  {/if}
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

  input,
  select {
    flex: 1 1 90px;
    min-width: 0;
    max-width: 160px;
  }

  .modes {
    display: flex;
    gap: 2px;
    margin-left: auto;
  }
</style>
