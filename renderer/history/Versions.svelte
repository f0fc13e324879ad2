<!-- Every state that one path has had, newest first. Each is compared with the one before it. -->
<script lang="ts">
  import ArrowLeft from '@lucide/svelte/icons/arrow-left';
  import FileX from '@lucide/svelte/icons/file-x';
  import type { VersionRow } from '../../shared/answers';
  import type { VolumeRef } from '../../shared/requests';
  import { formatSize, printable } from '../../shared/text';
  import { onCommands, type ViewProps } from '../state/view.svelte';
  import Banner from '../ui/Banner.svelte';
  import { claimFocus } from '../ui/focus';
  import { capitalise } from '../ui/format';
  import { MODIFIER } from '../ui/keys';
  import Placeholder from '../ui/Placeholder.svelte';
  import ViewLayout from '../ui/ViewLayout.svelte';
  import VirtualList from '../ui/VirtualList.svelte';
  import { exportFile } from './actions';
  import { stateName } from './labels';
  import Sides, { type Side } from './Sides.svelte';
  import Split from './Split.svelte';
  import TimelineRow from './TimelineRow.svelte';
  import { streamed } from './streamed.svelte';

  interface Props extends ViewProps {
    volume: VolumeRef;
    path: string;
    /** The session's generation when this view was last active. */
    generation: number;
  }

  const { session, active, volume, path, generation }: Props = $props();

  const found = streamed('versions', () => {
    void generation;
    return { ...volume, path };
  });
  const rows = $derived([...found.rows].reverse());
  let chosen = $state<string>();
  let comparing = $state(true);
  let versions = $state<VirtualList>();

  const cursor = $derived(
    Math.max(
      0,
      rows.findIndex(({ point }) => point.id === chosen),
    ),
  );
  const version = $derived(found.running ? undefined : rows[cursor]);
  const earlier = $derived(rows.slice(cursor + 1).find(({ state }) => state === 'present'));
  const sides = $derived([comparing ? earlier : undefined, version].flatMap(sideOf));

  onCommands(() => active, { export: save });
  $effect(() => {
    if (active && versions) claimFocus(() => versions);
  });

  function sideOf(row: VersionRow | undefined): Side[] {
    return row?.state === 'present' && row.stat ? [{ path, point: row.point, stat: row.stat }] : [];
  }

  function save(): void {
    if (version?.state === 'present') exportFile({ ...volume, at: version.point.id, path });
  }

  function show(): void {
    if (version?.state === 'present') session.mount(volume.volume, version.point, path);
  }

  function leave(): void {
    session.go('history', { ...session.selection, versions: false });
  }
</script>

<ViewLayout>
  {#snippet toolbar()}
    <button class="button" onclick={leave}><ArrowLeft size={14} />Timeline</button>
    <h2 class="clip" title={printable(path)}><span class="muted">Versions of</span> {printable(path)}</h2>
    <label class="check"><input type="checkbox" bind:checked={comparing} />Compare with the version before</label>
  {/snippet}

  {#if !version && found.error}
    <Placeholder kind="error" title="The versions cannot be listed" message={found.error} />
  {:else if found.running}
    <Placeholder kind="loading" message="Looking through the history…" />
  {:else if !version}
    <Placeholder icon={FileX} title="No versions" message="No point in the history has this path." />
  {:else}
    {#if found.error}<Banner kind="error" message={found.error} />{/if}
    <Split>
      {#snippet list()}
        <VirtualList
          bind:this={versions}
          label="Versions"
          count={rows.length}
          {cursor}
          rowHeight={38}
          onmove={(index) => (chosen = index > 0 ? rows[index]?.point.id : undefined)}
          onactivate={show}
          onkey={({ key }) => key === 'Escape' && leave()}
        >
          {#snippet row(index)}
            {@const item = rows[index]}
            <TimelineRow point={item?.point} first={index === 0} last={index === rows.length - 1}>
              {#if item?.state === 'deleted'}
                <span class="badge bad">deleted</span>
              {:else if item?.state === 'gone'}
                <span class="badge warn">lost</span>
              {:else if item?.stat?.type === 'file'}
                {formatSize(item.stat.size)}
              {/if}
            </TimelineRow>
          {/snippet}
        </VirtualList>
      {/snippet}
      {#if version.state === 'present'}
        <Sides {session} {volume} {sides} />
      {:else if version.state === 'gone'}
        <Placeholder icon={FileX} title="This version cannot be read" message={capitalise(version.reason ?? '')} />
      {:else}
        <Placeholder
          icon={FileX}
          title="Deleted or moved"
          message="Nothing is at this path at {stateName(version.point)}."
        >
          {#if earlier}
            <button class="button" onclick={() => (chosen = earlier.point.id)}>Show the version before</button>
          {/if}
        </Placeholder>
      {/if}
    </Split>
  {/if}

  {#snippet status()}
    <span>{found.outcome}</span>
    <span class="spacer"></span>
    {#if version}<span class="clip">
        Newest first, in UTC. Enter shows a version in Files, and {MODIFIER}+E exports it.
      </span>{/if}
  {/snippet}
</ViewLayout>

<style>
  h2 {
    flex: 1;
    padding-left: 6px;
    font-size: inherit;
    font-weight: 600;
  }

  h2 span {
    font-weight: 400;
  }
</style>
