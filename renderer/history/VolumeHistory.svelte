<!-- The history of one volume: its timeline, or the versions of the file that the selection asks for. -->
<script lang="ts">
  import { untrack, type Snippet } from 'svelte';
  import { notices } from '../state/notices.svelte';
  import { onCommands, type ViewProps } from '../state/view.svelte';
  import Points from './Points.svelte';
  import SnapshotDialog from './SnapshotDialog.svelte';
  import { Timeline } from './timeline.svelte';
  import Versions from './Versions.svelte';

  const { session, active, index, toolbarStart }: ViewProps & { index: number; toolbarStart: Snippet } = $props();

  const volume = untrack(() => ({ image: session.id, volume: index }));
  const timeline = new Timeline(volume);
  let naming = $state(false);
  /* These values are updated only while the view is active, so that a hidden view starts no jobs. */
  let generation = $state(untrack(() => session.generation));
  let at = $state(untrack(() => session.at));
  let path = $state<string>();

  $effect.pre(() => {
    if (!active) return;
    const { file, versions } = session.selection;
    [generation, at, path] = [session.generation, session.at, versions ? file?.path : undefined];
  });

  let shownAt: string | undefined;
  $effect(() => {
    void generation;
    const chosen = at === shownAt ? undefined : at;
    shownAt = at;
    untrack(() => void timeline.reload(chosen));
  });

  onCommands(() => active, { createSnapshot });

  function createSnapshot(): void {
    if (session.canEdit('createSnapshot', volume)) naming = true;
    else if (session.volumeInfo?.can.edits.includes('createSnapshot'))
      notices.show('Turn editing on to make a snapshot.');
    else notices.show('Strata cannot make snapshots in this format.');
  }
</script>

{#if path === undefined}
  <Points {session} {active} {timeline} {toolbarStart} onsnapshot={createSnapshot} />
{:else}
  {#key path}<Versions {session} {active} {volume} {path} {generation} />{/key}
{/if}
{#if naming}<SnapshotDialog {volume} onclose={() => (naming = false)} />{/if}
