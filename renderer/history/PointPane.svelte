<!-- Shows one history point: its changed files and its journal operations. -->
<script lang="ts">
  import FolderOpen from '@lucide/svelte/icons/folder-open';
  import Pin from '@lucide/svelte/icons/pin';
  import Trash from '@lucide/svelte/icons/trash';
  import type { HistoryPoint } from '../../shared/model';
  import { printable } from '../../shared/text';
  import { query } from '../state/api';
  import { paged } from '../state/paged.svelte';
  import { resource } from '../state/resource.svelte';
  import type { Session } from '../state/session.svelte';
  import IconButton from '../ui/IconButton.svelte';
  import Panel from '../ui/Panel.svelte';
  import { deleteSnapshot, editingHint } from './actions';
  import Changes from './Changes.svelte';
  import { stateName } from './labels';
  import Operations from './Operations.svelte';
  import type { Timeline } from './timeline.svelte';

  const { session, timeline, point }: { session: Session; timeline: Timeline; point: HistoryPoint } = $props();

  const { volume, marked } = $derived(timeline);
  const pair = resource(() => timeline.pairFor(point));
  const facts = $derived(
    printable(
      [
        ...(point.name === undefined ? [] : [point.label]),
        ...(point.details ?? []).map(({ label, value }) => `${label}: ${value}`),
      ].join(' · '),
    ),
  );
  const operations = paged(() => {
    const request = { ...volume, point: point.id };
    return (page) => query('pointOperations', { ...request, ...page });
  });
  let chosen = $state<string>();

  // Many formats have no journal, so its panel appears only once a point has operations or an error.
  $effect(() => {
    if (operations.total > 0 || operations.error) timeline.journalled = true;
  });
</script>

<header>
  <div class="text">
    <h2 class="clip">{stateName(point)}</h2>
    <small class="muted clip" title={facts}>{facts}</small>
  </div>
  <label class="check muted">
    Compare with
    <select class="input" bind:value={timeline.against}>
      <option value="previous">the {timeline.snapshotsOnly ? 'snapshot' : 'point'} before</option>
      <option value="live">the live tree</option>
      {#if marked}<option value="marked">{stateName(marked)}</option>{/if}
    </select>
  </label>
  <IconButton
    icon={Pin}
    label="Compare other points with this one"
    aria-pressed={marked?.id === point.id}
    onclick={() => timeline.toggleMark(point)}
  />
  {#if point.snapshot && session.volumeInfo?.can.edits.includes('deleteSnapshot')}
    <IconButton
      icon={Trash}
      label="Delete the snapshot…"
      title={editingHint(session) ?? 'Delete the snapshot…'}
      disabled={!session.editing}
      onclick={() => deleteSnapshot(volume, point)}
    />
  {/if}
  <button class="button" title="Browse its files, read-only" onclick={() => session.mount(volume.volume, point)}>
    <FolderOpen size={14} />Mount
  </button>
</header>
<div class="grid" class:alone={!timeline.journalled}>
  {#if pair.value}
    <Changes {session} {volume} pair={pair.value} bind:chosen />
  {:else}
    <Panel
      title="Changes"
      count={0}
      loading={pair.loading}
      error={pair.error}
      empty={timeline.against === 'marked'
        ? 'Choose another point to compare with this one.'
        : 'This is the oldest, so there is nothing before it. Mount it to see its files.'}
    />
    <div class="rest"></div>
  {/if}
  {#if timeline.journalled}<div class="journal">
      {#key point}<Operations {operations} />{/key}
    </div>{/if}
</div>

<style>
  header {
    display: flex;
    flex: none;
    align-items: center;
    gap: 6px;
    height: 46px;
    padding: 0 8px 0 12px;
    border-bottom: 1px solid var(--border);
  }

  .text {
    display: grid;
    flex: 1;
    line-height: 1.3;
  }

  h2 {
    font-size: 13px;
    font-weight: 600;
  }

  small {
    font-size: 11px;
  }

  select {
    max-width: 170px;
    color: var(--text);
    text-overflow: ellipsis;
  }

  .grid {
    display: grid;
    flex: 1;
    grid-template: minmax(130px, 33%) minmax(0, 1fr) / minmax(0, 4fr) minmax(0, 3fr);
    min-height: 0;
  }

  .alone {
    grid-template-columns: minmax(0, 1fr) 0;
  }

  .journal {
    display: grid;
    grid-area: 1 / 2;
    grid-template: minmax(0, 1fr) / minmax(0, 1fr);
    border-left: 1px solid var(--border);
  }

  .rest {
    grid-area: 2 / 1 / 3 / 3;
    border-top: 1px solid var(--border);
  }
</style>
