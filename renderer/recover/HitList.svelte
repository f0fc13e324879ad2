<script lang="ts">
  import { untrack } from 'svelte';
  import { formatSize, printable } from '../../shared/text';
  import { claimFocus } from '../ui/focus';
  import SortHeader from '../ui/SortHeader.svelte';
  import VirtualList from '../ui/VirtualList.svelte';
  import { capitalise, shortTime } from '../ui/format';
  import type { HitActions } from './actions';
  import Badge from './Badge.svelte';
  import HitIcon from './HitIcon.svelte';
  import { labelOf, placeOf, shortPlaceOf, STATUSES, verdictOf } from './hits';
  import type { Order } from './results';
  import type { Scan } from './scan.svelte';

  const { scan, actions }: { scan: Scan; actions: HitActions } = $props();

  const COLUMNS: { by: Order['by']; label: string; numeric?: boolean }[] = [
    { by: 'titleKey', label: 'Name' },
    { by: 'placeKey', label: 'Folder or offset' },
    { by: 'dateKey', label: 'Date' },
    { by: 'method', label: 'Method' },
    { by: 'state', label: 'State' },
    { by: 'size', label: 'Size', numeric: true },
  ];

  let list: VirtualList;

  claimFocus(() => list);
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
        <span class="title" title={labelOf(hit)}>
          <HitIcon {hit} size={14} /><span class="clip">{printable(hit.title)}</span>
          {#if hit.status === 'live'}<span class="badge">{STATUSES.live.label}</span>{/if}
        </span>
        <span class="clip muted" class:mono={hit.path === undefined} title={placeOf(hit)}>{shortPlaceOf(hit)}</span>
        <span class="clip muted">{hit.mtime ? shortTime(hit.mtime) : ''}</span>
        <span class="clip muted" title={capitalise(hit.method)}>{capitalise(hit.method)}</span>
        <span class="verdict"><Badge verdict={verdictOf(hit, scan.running)} /></span>
        <span class="number">{formatSize(hit.size)}</span>
      </div>
    {/if}
  {/snippet}
</VirtualList>

<style>
  .columns {
    display: grid;
    grid-template-columns: minmax(80px, 2fr) minmax(50px, 1.3fr) minmax(40px, 120px) minmax(40px, 104px) 76px 68px;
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
</style>
