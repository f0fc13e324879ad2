<!-- The timeline of a volume. -->
<script lang="ts">
  import Camera from '@lucide/svelte/icons/camera';
  import FolderOpen from '@lucide/svelte/icons/folder-open';
  import Pin from '@lucide/svelte/icons/pin';
  import { untrack, type Snippet } from 'svelte';
  import { plural } from '../../shared/text';
  import { contextMenu, copyText } from '../state/api';
  import type { ViewProps } from '../state/view.svelte';
  import { onCommands } from '../state/view.svelte';
  import { claimFocus } from '../ui/focus';
  import Placeholder from '../ui/Placeholder.svelte';
  import ViewLayout from '../ui/ViewLayout.svelte';
  import VirtualList from '../ui/VirtualList.svelte';
  import { deleteSnapshot, editingHint } from './actions';
  import PointPane from './PointPane.svelte';
  import Split from './Split.svelte';
  import TimelineRow from './TimelineRow.svelte';
  import type { Timeline } from './timeline.svelte';

  interface Props extends ViewProps {
    timeline: Timeline;
    /** Rendered at the start of the toolbar. */
    toolbarStart: Snippet;
    onsnapshot: () => void;
  }

  const { session, active, timeline, toolbarStart, onsnapshot }: Props = $props();

  const { volume, point, total } = $derived(timeline);
  let points = $state<VirtualList>();
  let finder = $state<HTMLInputElement>();
  let wanted = $state('');
  let missed = $state(false);

  onCommands(() => active, { find: () => finder?.focus(), goTo: () => finder?.focus() });
  $effect(() => {
    const { cursor } = timeline;
    if (points && cursor >= 0) untrack(() => points?.reveal(cursor));
  });
  $effect(() => {
    if (active && points) claimFocus(() => points);
  });

  function filter(snapshotsOnly: boolean): void {
    timeline.snapshotsOnly = snapshotsOnly;
    void timeline.reload(point?.id);
  }

  async function find(event: SubmitEvent): Promise<void> {
    event.preventDefault();
    missed = !(await timeline.find(wanted));
    if (!missed) points?.focus();
  }

  function mount(): void {
    if (point) session.mount(volume.volume, point);
  }

  function remover(): (() => void) | undefined {
    const chosen = point;
    if (!chosen?.snapshot || !session.canEdit('deleteSnapshot', volume)) return undefined;
    return () => void deleteSnapshot(volume, chosen);
  }

  function onmove(index: number, event: MouseEvent | KeyboardEvent): void {
    if (event.shiftKey && point && timeline.against !== 'marked')
      [timeline.marked, timeline.against] = [point, 'marked'];
    timeline.cursor = index;
  }

  function onkey(event: KeyboardEvent): void {
    if (event.key === ' ' && point) timeline.toggleMark(point);
    else if (event.key === 'Escape' && timeline.marked) timeline.toggleMark(timeline.marked);
    else if (event.key === 'Delete') remover()?.();
    else return;
    event.preventDefault();
  }

  function onmenu(): void {
    const chosen = point;
    if (!chosen) return;
    const marking = timeline.marked?.id === chosen.id ? 'Stop Comparing with This' : 'Compare Others with This';
    void contextMenu([
      { label: 'Mount', run: mount },
      { label: marking, run: () => timeline.toggleMark(chosen) },
      { label: 'Compare with the Live Tree', run: () => (timeline.against = 'live') },
      { label: 'Copy Its Number', run: () => copyText(chosen.id) },
      null,
      { label: 'Delete Snapshot…', run: remover() },
    ]);
  }
</script>

<ViewLayout>
  {#snippet toolbar()}
    {@render toolbarStart()}
    <form onsubmit={find}>
      <input
        class="input"
        aria-label="Go to a point"
        placeholder="Number, name or date"
        title="A point’s number, a snapshot’s name, “yesterday”, or a time in UTC such as 2026-03-01 14:30"
        aria-invalid={missed}
        bind:this={finder}
        bind:value={wanted}
        oninput={() => (missed = false)}
      />
    </form>
    <label class="check">
      <input type="checkbox" bind:checked={() => timeline.snapshotsOnly, filter} />Snapshots only
    </label>
    {#if missed}<span class="badge bad" role="alert">There is no such point</span>{/if}
    <span class="spacer"></span>
    {#if session.volumeInfo?.can.edits.includes('createSnapshot')}
      <button class="button" disabled={!session.editing} title={editingHint(session)} onclick={onsnapshot}>
        <Camera size={14} />Take snapshot…
      </button>
    {/if}
  {/snippet}

  {#if timeline.error}
    <Placeholder kind="error" title="The history cannot be read" message={timeline.error}>
      <button class="button" onclick={() => timeline.reload()}>Try again</button>
    </Placeholder>
  {:else if total === undefined}
    <Placeholder kind="loading" message="Reading the history…" />
  {:else if total === 0 && timeline.snapshotsOnly}
    <Placeholder icon={Camera} title="No snapshots" message="A snapshot keeps a point’s files from being overwritten.">
      <button class="button" onclick={() => filter(false)}>Show all points</button>
    </Placeholder>
  {:else if total === 0}
    <Placeholder title="No points yet" message="No earlier state of this volume is on the disk." />
  {:else}
    <Split>
      {#snippet list()}
        <VirtualList
          bind:this={points}
          label="Points in time"
          count={total}
          cursor={timeline.cursor}
          rowHeight={38}
          rowAttributes={(index) => ({ 'aria-posinset': index + 1, 'aria-setsize': total })}
          {onmove}
          {onkey}
          {onmenu}
          onactivate={mount}
          onrange={(first, end) => untrack(() => timeline.want(first, end))}
        >
          {#snippet row(index)}
            {@const item = timeline.at(index)}
            <TimelineRow point={item} first={index === 0} last={index === total - 1}>
              {#if item?.id === timeline.marked?.id}<Pin size={13} aria-label="Compared with" />{/if}
              {#if session.findMount(volume.volume, item?.id)}<FolderOpen size={13} aria-label="Mounted" />{/if}
              {#if item?.current}<span class="badge good">live</span>{/if}
            </TimelineRow>
          {/snippet}
        </VirtualList>
      {/snippet}
      {#if point}<PointPane {session} {timeline} {point} />{:else}<Placeholder kind="loading" />{/if}
    </Split>
  {/if}

  {#snippet status()}
    {#if total}
      <span>{plural(total, timeline.snapshotsOnly ? 'snapshot' : 'point')}, newest first. Times are UTC.</span>
      <span class="spacer"></span>
      <span>Enter mounts a point. Space pins one to compare with.</span>
    {/if}
  {/snippet}
</ViewLayout>

<style>
  form input {
    width: 224px;
    margin-right: 10px;
  }
</style>
