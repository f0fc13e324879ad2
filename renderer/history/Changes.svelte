<!-- Lists the paths that differ between two states, and shows the selected file before and after. -->
<script lang="ts">
  import type { ChangeRow } from '../../shared/answers';
  import type { VolumeRef } from '../../shared/requests';
  import { printable } from '../../shared/text';
  import { contextMenu, copyText } from '../state/api';
  import type { Session } from '../state/session.svelte';
  import Banner from '../ui/Banner.svelte';
  import Panel from '../ui/Panel.svelte';
  import Placeholder from '../ui/Placeholder.svelte';
  import VirtualList from '../ui/VirtualList.svelte';
  import { CHANGES, sizeChange, summariseChanges } from './labels';
  import Sides, { type Side } from './Sides.svelte';
  import { streamed } from './streamed.svelte';
  import type { ComparedPoints } from './timeline.svelte';

  interface Props {
    session: Session;
    volume: VolumeRef;
    pair: ComparedPoints;
    /** The path that the user selected. It stays selected at every history point where it has changed. */
    chosen: string | undefined;
  }

  let { session, volume, pair, chosen = $bindable() }: Props = $props();

  const changes = streamed('compare', () => ({ ...volume, from: pair.from.id, to: pair.to?.id }));
  /** The row that the user moved to. The path is not enough: it has two rows if a folder replaced a file. */
  let moved = $state(-1);
  const cursor = $derived.by(() => {
    const { rows, running } = changes;
    const index = rows[moved]?.path === chosen && moved >= 0 ? moved : rows.findIndex(({ path }) => path === chosen);
    if (index >= 0 || running || rows.length === 0) return index;
    return Math.max(
      0,
      rows.findIndex(({ type }) => type === 'file'),
    );
  });
  const change = $derived(changes.rows[cursor]);
  const sides = $derived(change ? sidesOf(change) : []);

  function sidesOf({ path, from = path, before, after }: ChangeRow): Side[] {
    return [
      ...(before ? [{ path: from, point: pair.from, stat: before }] : []),
      ...(after ? [{ path, point: pair.to, stat: after }] : []),
    ];
  }

  function showVersions(index: number): void {
    session.showVersions({ ...volume, path: changes.rows[index]!.path });
  }

  function onmenu(index: number): void {
    void contextMenu([
      { label: 'Show Versions', run: () => showVersions(index) },
      { label: 'Copy Path', run: () => copyText(changes.rows[index]!.path) },
    ]);
  }
</script>

<Panel
  title="Changes"
  note={changes.limited ? `${changes.outcome} · ${summariseChanges(changes.rows)}` : summariseChanges(changes.rows)}
  count={changes.rows.length}
  loading={changes.running}
  error={changes.error}
  empty="No file differs."
>
  <VirtualList
    label="Changed files"
    count={changes.rows.length}
    {cursor}
    onmove={(index) => ([moved, chosen] = [index, changes.rows[index]?.path])}
    onactivate={showVersions}
    {onmenu}
  >
    {#snippet row(index)}
      {@const item = changes.rows[index]}
      {#if item}
        {@const { word, tone } = CHANGES[item.kind]}
        {@const path = printable(item.path) + (item.type === 'dir' && item.path !== '/' ? '/' : '')}
        {@const from = item.kind === 'renamed' ? printable(item.from ?? '') : ''}
        <span class="kind"><span class="badge {tone}">{word}</span></span>
        <span class="path clip" title={from ? `${from} → ${path}` : path}>
          {path}{#if from}<span class="from muted">from {from}</span>{/if}
        </span>
        <span class="size number muted">{sizeChange(item)}</span>
      {/if}
    {/snippet}
  </VirtualList>
</Panel>
<div class="detail">
  {#if change?.reason}<Banner message="Cannot tell what changed: {change.reason}" />{/if}
  {#if sides.length > 0}
    <Sides {session} {volume} {sides} />
  {:else if !changes.running && !change}
    <Placeholder message="A changed file shows here, before and after." />
  {/if}
</div>

<style>
  .kind {
    display: flex;
    flex: none;
    width: 92px;
    padding-left: 10px;
  }

  /* A plain badge has the colour of a selected row. */
  .badge:not(.good, .warn, .bad) {
    box-shadow: inset 0 0 0 1px var(--border-strong);
  }

  .path {
    flex: 1;
  }

  .from {
    margin-left: 8px;
  }

  .size {
    flex: none;
    padding: 0 12px 0 8px;
  }

  .detail {
    display: flex;
    flex-direction: column;
    grid-area: 2 / 1 / 3 / 3;
    min-height: 0;
    border-top: 1px solid var(--border);
  }
</style>
