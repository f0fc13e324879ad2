<script lang="ts">
  import { untrack } from 'svelte';
  import { formatHex, formatSize } from '../../shared/text';
  import SortHeader from '../ui/SortHeader.svelte';
  import VirtualList from '../ui/VirtualList.svelte';
  import type { HitActions } from './actions';
  import Badge from './Badge.svelte';
  import HitIcon from './HitIcon.svelte';
  import { PLACES, STATES, titleOf } from './hits';
  import type { Order } from './results';
  import type { Scan } from './scan.svelte';

  const { scan, actions }: { scan: Scan; actions: HitActions } = $props();

  const COLUMNS: { by: Order['by']; label: string; numeric?: boolean }[] = [
    { by: 'description', label: 'Found' },
    { by: 'allocation', label: 'Status' },
    { by: 'state', label: 'State' },
    { by: 'length', label: 'Size', numeric: true },
    { by: 'offset', label: 'Offset', numeric: true },
  ];

  let list: VirtualList;

  $effect(() => {
    void [scan.order, scan.filter, scan.choice.cursor];
    untrack(() => list.reveal(Math.max(0, scan.cursor)));
  });
</script>

<div class="columns head">
  {#each COLUMNS as { by, label, numeric } (by)}
    <SortHeader
      {label}
      {numeric}
      descending={scan.order.by === by ? scan.order.descending : undefined}
      onclick={() => scan.sortBy(by)}
    />
  {/each}
</div>
<VirtualList
  bind:this={list}
  label="Results"
  multiple
  count={scan.shown.length}
  cursor={scan.cursor}
  isSelected={(index) => scan.isChosen(index)}
  rowAttributes={(index) => ({ 'aria-posinset': index + 1, 'aria-setsize': scan.shown.length })}
  {...actions}
>
  {#snippet row(index)}
    {@const hit = scan.shown[index]}
    {#if hit}
      <div class="columns">
        <span class="title"><HitIcon {hit} size={14} /><span class="clip">{titleOf(hit)}</span></span>
        <span class="verdict"><Badge verdict={PLACES[hit.allocation]} /></span>
        <span class="verdict"><Badge verdict={STATES[hit.state]} /></span>
        <span class="number">{formatSize(hit.length)}</span>
        <span class="number mono muted">{formatHex(hit.offset)}</span>
      </div>
    {/if}
  {/snippet}
</VirtualList>

<style>
  .columns {
    display: grid;
    grid-template-columns: minmax(80px, 1fr) 70px 58px 74px 104px;
    align-items: center;
    gap: 8px;
    width: 100%;
    padding: 0 10px;
    white-space: nowrap;
  }

  .head {
    padding-right: 21px;
    border-bottom: 1px solid var(--border);
  }

  .title,
  .verdict {
    display: flex;
    align-items: center;
    gap: 7px;
  }

  .verdict :global(.badge) {
    margin-left: -6px;
  }
</style>
